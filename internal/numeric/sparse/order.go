package sparse

import "slices"

// orderByMinimumDegree returns an elimination order that always takes a vertex of minimum degree (scheme 2 of Tinney
// and Walker, "Direct solutions of sparse network equations by optimally ordered triangular factorization", 1967).
//
// It overwrites each adjacency list with the vertex's neighbours at the time of its elimination, which are the pattern
// of its column of L.
func orderByMinimumDegree(neighbours [][]int32) (order []int32) {
	n := len(neighbours)
	queue := newDegreeQueue(n)
	for v := n - 1; v >= 0; v-- {
		queue.push(int32(v), len(neighbours[v]))
	}
	order = make([]int32, n)
	seen, generation := make([]int, n), 0
	for k := range order {
		v := queue.pop()
		order[k] = v
		// Eliminating v joins each of its neighbours to all the others.
		for _, u := range neighbours[v] {
			queue.remove(u, len(neighbours[u]))
			generation++
			seen[u] = generation
			updated := neighbours[u][:0]
			for _, w := range neighbours[u] {
				if w != v {
					seen[w] = generation
					updated = append(updated, w)
				}
			}
			for _, w := range neighbours[v] {
				if seen[w] != generation {
					updated = append(updated, w)
				}
			}
			neighbours[u] = updated
			queue.push(u, len(updated))
		}
	}
	return order
}

// none ends a list, or marks a row that is not yet a pivot.
const none = -1

// degreeQueue holds vertices in one doubly linked list for each degree.
type degreeQueue struct {
	head, next, previous []int32
	// minDegree is a lower bound on the degrees in the queue.
	minDegree int
}

func newDegreeQueue(n int) *degreeQueue {
	return &degreeQueue{head: slices.Repeat([]int32{none}, n), next: make([]int32, n), previous: make([]int32, n)}
}

func (q *degreeQueue) push(v int32, degree int) {
	q.next[v], q.previous[v] = q.head[degree], none
	if q.next[v] != none {
		q.previous[q.next[v]] = v
	}
	q.head[degree], q.minDegree = v, min(q.minDegree, degree)
}

func (q *degreeQueue) remove(v int32, degree int) {
	if q.next[v] != none {
		q.previous[q.next[v]] = q.previous[v]
	}
	if q.previous[v] != none {
		q.next[q.previous[v]] = q.next[v]
	} else {
		q.head[degree] = q.next[v]
	}
}

func (q *degreeQueue) pop() int32 {
	for q.head[q.minDegree] == none {
		q.minDegree++
	}
	v := q.head[q.minDegree]
	q.remove(v, q.minDegree)
	return v
}
