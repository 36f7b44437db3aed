package assign

import "slices"

// layout is picks that fit, and a local search with ejections (Yagiura, Ibaraki and Glover 2004) that improves them.
type layout struct {
	*Solver
	picks         []int // the option of each item, or None
	rooms, spaces []float64
	members       [][]int // the items in each bin
	scratch       []int
}

// leastGain is the share of an option's gain that a move must add, so that rounding cannot make it cycle.
const leastGain = 1e-9

func (l *layout) reset(s *Solver) {
	l.Solver, l.picks = s, filled(l.picks, s.items(), None)
	l.rooms, l.spaces = append(l.rooms[:0], s.capacities...), append(l.spaces[:0], s.volumes...)
	l.members = slices.Grow(l.members[:0], len(l.rooms))[:len(l.rooms)]
	for bin := range l.members {
		l.members[bin] = l.members[bin][:0]
	}
}

func (l *layout) gainOf(item int) float64 {
	if l.picks[item] == None {
		return 0
	}
	return l.options[l.picks[item]].gain
}

func (l *layout) gain() (sum float64) {
	for item := range l.picks {
		sum += l.gainOf(item)
	}
	for bin, room := range l.rooms {
		sum -= l.overtimes[bin].charge(room)
	}
	return sum
}

func (l *layout) remove(item int) {
	if l.picks[item] == None {
		return
	}
	o := &l.options[l.picks[item]]
	at := slices.Index(l.members[o.bin], item)
	l.members[o.bin] = slices.Delete(l.members[o.bin], at, at+1)
	l.rooms[o.bin] += o.weight
	l.spaces[o.bin] += o.bulk
	l.picks[item] = None
}

func (l *layout) place(at int) {
	o := &l.options[at]
	l.remove(o.item)
	l.members[o.bin] = append(l.members[o.bin], o.item)
	l.rooms[o.bin] -= o.weight
	l.spaces[o.bin] -= o.bulk
	l.picks[o.item] = at
}

func (l *layout) placeIfRoom(at int) {
	o := &l.options[at]
	fits := o.weight <= l.rooms[o.bin] && o.bulk <= l.spaces[o.bin]
	if l.picks[o.item] == None && fits && l.overtimes[o.bin].rise(l.rooms[o.bin], o.weight) < o.gain {
		l.place(at)
	}
}

func (l *layout) improve() {
	for moved := true; moved; {
		moved = false
		for bin := range l.rooms {
			moved = l.refill(bin) || moved
		}
		for at := range l.options {
			moved = l.displace(at) || moved
		}
	}
}

// refill gives a bin the best contents, where an item from another bin counts only by what it gains by coming.
func (l *layout) refill(bin int) (moved bool) {
	k, before := &l.knapsack, 0.0
	k.reset()
	k.steps += len(l.byBin[bin])
	for _, at := range l.byBin[bin] {
		if o := &l.options[at]; l.picks[o.item] == at {
			k.add(at, o, o.gain)
			before += o.gain
		} else if profit := o.gain - l.gainOf(o.item); profit > 0 {
			k.add(at, o, profit)
		}
	}
	overtime := l.overtimes[bin]
	before = before*(1+leastGain) - overtime.charge(l.rooms[bin]+leastGain*l.capacities[bin])*(1-leastGain)
	if after, _ := k.solve(l.capacities[bin], l.volumes[bin], overtime); after <= before {
		return false
	}
	l.scratch = append(l.scratch[:0], l.members[bin]...)
	for _, item := range l.scratch {
		l.remove(item)
	}
	for _, position := range k.taken {
		l.place(k.entries[position].option)
	}
	return true
}

// displace takes an option that is better than its item's pick, if that pays for moving one other item on.
func (l *layout) displace(at int) (moved bool) {
	o := &l.options[at]
	rise := o.gain*(1-leastGain) - l.gainOf(o.item)
	if rise <= 0 {
		return false
	}
	vacated := option{bin: None}
	if l.picks[o.item] != None {
		vacated = l.options[l.picks[o.item]]
	}
	for _, other := range l.members[o.bin] {
		leaving := &l.options[l.picks[other]]
		if o.weight > l.rooms[o.bin]+leaving.weight || o.bulk > l.spaces[o.bin]+leaving.bulk {
			continue
		}
		l.knapsack.steps += l.starts[other+1] - l.starts[other]
		for next := l.starts[other]; next < l.starts[other+1]; next++ {
			refuge := &l.options[next]
			room, space := l.rooms[refuge.bin], l.spaces[refuge.bin]
			if refuge.bin == vacated.bin {
				room, space = room+vacated.weight, space+vacated.bulk
			}
			if refuge.bin == o.bin || refuge.weight > room || refuge.bulk > space || rise+refuge.gain <= leaving.gain {
				continue
			}
			charges := l.overtimes[o.bin].rise(l.rooms[o.bin], o.weight-leaving.weight)
			charges = max(charges, 0) + max(l.overtimes[refuge.bin].rise(room, refuge.weight), 0)
			if rise+refuge.gain-charges > leaving.gain {
				l.place(at)
				l.place(next)
				return true
			}
		}
	}
	return false
}
