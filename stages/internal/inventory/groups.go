package inventory

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// A group is a declaration that stands for several assets, NAME_1, NAME_2 and so on: the copies of a count, or the
// parts of a split plant. A copy may itself be split. Members are derived from the group whenever they are needed,
// except those that were edited individually, which are declarations with a Parent.

// maxAssetCount limits the number of assets of one type.
const maxAssetCount = 1_000_000

// count returns the asset's count attribute, which is 1 if it is not set.
func (a *asset) count() int {
	if count := a.getNumbers("count"); count != nil {
		return int(count[0])
	}
	return 1
}

func (a *asset) hasZeroCount() bool { return a.count() == 0 }

func (a *asset) hasCopies() bool { return a.count() > 1 || a.count() == 1 && a.IsNumbered }

// partCount returns the number of parts into which SplitMW divides one copy.
func (a *asset) partCount() int {
	if a.SplitMW == 0 {
		return 1
	}
	return int(max(1, min(math.Ceil(a.sizeMW()/a.SplitMW-1e-9), maxAssetCount+1)))
}

// memberCount returns the number of direct members, retired ones included. It is 0 unless the asset is a group.
func (a *asset) memberCount() int {
	if a.hasCopies() {
		return a.count()
	}
	if parts := a.partCount(); parts > 1 && !a.hasZeroCount() {
		return parts
	}
	return 0
}

func formatMemberName(group string, number int) string { return group + "_" + strconv.Itoa(number) }

// findDeclaredMember returns the member of a group that was edited individually, or nil.
func (d *declarations) findDeclaredMember(group *asset, number int) *asset {
	if a := d.find(formatMemberName(group.name(), number), group.assetType); a != nil && a.Parent == group.name() {
		return a
	}
	return nil
}

// getMember returns a group's member by its number from 1, or nil if there is none.
func (d *declarations) getMember(group *asset, number int) *asset {
	if number < 1 || number > group.memberCount() || slices.Contains(group.RetiredMembers, number) {
		return nil
	}
	member := d.findDeclaredMember(group, number)
	if member == nil {
		member = group.clone()
		member.rename(formatMemberName(group.name(), number))
		member.unset("count")
		member.Parent, member.IsNumbered, member.RetiredMembers = group.name(), false, nil
		if !group.hasCopies() {
			member.resizeToPart(number)
		}
	}
	member.groups, member.predecessors = append(slices.Clip(group.groups), group.name()), nil
	if number == 1 || !group.hasCopies() {
		member.predecessors = append(slices.Clip(group.predecessors), group.name())
	}
	return member
}

// resizeToPart turns a clone of a split plant into one of its parts. The last part has the remainder.
func (a *asset) resizeToPart(number int) {
	totalMW := a.sizeMW()
	partMW := min(a.SplitMW, totalMW-float64(float64(number-1)*a.SplitMW))
	a.scale(partMW / totalMW)
	if a.SplitMW = 0; !a.has("states_mw", "monthly_capacity_mw", "min_mw") {
		a.setNumbers("capacity_mw", partMW) // This avoids rounding, so that equal parts compare equal.
	}
}

func (d *declarations) listMembers(group *asset) (members []*asset) {
	for i := range group.memberCount() {
		if member := d.getMember(group, i+1); member != nil {
			members = append(members, member)
		}
	}
	return members
}

// listLeaves returns the single assets that a declaration stands for. One with a count of 0 stands for itself.
func (d *declarations) listLeaves(a *asset) (leaves []*asset) {
	if a.memberCount() == 0 {
		return []*asset{a}
	}
	for _, member := range d.listMembers(a) {
		leaves = append(leaves, d.listLeaves(member)...)
	}
	return leaves
}

// listDeclared returns a declaration and, recursively, those of its members that were edited individually.
func (d *declarations) listDeclared(a *asset) []*asset {
	declared := []*asset{a}
	for i := range a.memberCount() {
		if member := d.findDeclaredMember(a, i+1); member != nil {
			declared = append(declared, d.listDeclared(member)...)
		}
	}
	return declared
}

func (d *declarations) listRoots(types ...*assetType) []*asset {
	return d.filterAssets(func(a *asset) bool { return a.Parent == "" }, types...)
}

// expandCopies returns clones of all the single assets that the declarations stand for.
func (d *declarations) expandCopies() (assetSet, []error) {
	expanded := newAssetSet()
	var errs []error
	for _, t := range assetTypes {
		roots, total := d.listRoots(t), 0
		for _, root := range roots {
			if total += root.count() * root.partCount(); total > maxAssetCount {
				return expanded, []error{root.errorf("count", "the system would have more than %d of them", maxAssetCount)}
			}
		}
		for _, root := range roots {
			for _, leaf := range d.listLeaves(root) {
				if other := expanded.find(leaf.name(), t.listNamespace()...); other != nil {
					errs = append(errs, newCollisionError(leaf, other))
					continue
				}
				leaf = expanded.put(leaf.clone())
				for _, group := range leaf.groups {
					expanded.groupMembers[group] = append(expanded.groupMembers[group], leaf)
				}
			}
		}
	}
	return expanded, errs
}

// newCollisionError reports two assets of one name at the group that generates the name, if this stage edited it.
func newCollisionError(a, b *asset) error {
	if a.locate == nil || b.locate != nil && len(b.groups) > 0 {
		a, b = b, a
	}
	return a.errorf("count", "duplicate name: a count or split_mw gives the name %q, which another %s has; rename one", a.name(), b.block)
}

// findOrDeclare returns the declaration of a name. A member of a group is declared, so that edits to it persist.
func (d *declarations) findOrDeclare(name string, types ...*assetType) *asset {
	if a := d.find(name, types...); a != nil {
		return a
	}
	groupName, suffix, _ := strings.CutLast(name, "_")
	number, err := strconv.Atoi(suffix)
	if err != nil || formatMemberName(groupName, number) != name {
		return nil
	}
	if group := d.findOrDeclare(groupName, types...); group != nil {
		if member := d.getMember(group, number); member != nil {
			return d.put(member)
		}
	}
	return nil
}

// declareMatches returns the declarations to edit so as to change exactly the single assets that satisfy a predicate.
// A group whose members all do is edited as a whole, so that members added later inherit the edit.
func (d *declarations) declareMatches(predicate func(*asset) bool, types ...*assetType) (matches []*asset) {
	var visit func(a *asset)
	visit = func(a *asset) {
		leaves := d.listLeaves(a)
		switch leafCount := len(leaves); len(slices.DeleteFunc(leaves, predicate)) {
		case leafCount:
		case 0:
			matches = append(matches, d.listDeclared(d.put(a))...)
		default:
			for _, member := range d.listMembers(d.put(a)) {
				visit(member)
			}
		}
	}
	for _, root := range d.listRoots(types...) {
		visit(root)
	}
	return matches
}

// removeDeclared removes a declaration and its members. A member's group records it as retired.
func (d *declarations) removeDeclared(a *asset) {
	for _, declared := range d.listDeclared(a) {
		d.remove(declared)
	}
	if group := d.find(a.Parent, a.assetType); group != nil {
		number, _ := strconv.Atoi(a.name()[len(a.Parent)+1:])
		group.RetiredMembers = append(slices.Clip(group.RetiredMembers), number)
	}
}

// hasEditedParts reports whether a split plant has parts that were edited or retired individually.
func (d *declarations) hasEditedParts(a *asset) bool {
	return !a.hasCopies() && a.partCount() > 1 && (a.RetiredMembers != nil || len(d.listDeclared(a)) > 1)
}
