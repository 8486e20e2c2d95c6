package storage

// Snapshot is a store's state between two steps.
type Snapshot struct {
	Level
	// Available is the share of its power that is not on outage.
	Available float64
	// HoursLeft is its time to go. It is 0 for shifted load, whose payback deadline is always near.
	HoursLeft float64
	Full      bool
}

// AppendSnapshots appends each store's snapshot, as of the last step run or skipped.
func (b *Dispatcher) AppendSnapshots(snapshots []Snapshot) []Snapshot {
	for i := range b.stores {
		s := &b.stores[i]
		g := Snapshot{Level: s.Level, Available: s.available, Full: s.StoredMWh >= s.ceilingMWh}
		if !s.isLoadShifting() {
			g.HoursLeft = s.hoursLeft()
		}
		snapshots = append(snapshots, g)
	}
	return snapshots
}

// ApplyOutages sets each store's available share of power from snapshots.
func (b *Dispatcher) ApplyOutages(snapshots []Snapshot) {
	for i := range b.stores {
		if s := &b.stores[i]; s.available != snapshots[i].Available {
			b.setAvailable(s, snapshots[i].Available)
		}
	}
}
