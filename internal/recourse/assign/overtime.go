package assign

// Overtime is the last part of a bin's capacity, which has a price for each unit that is used.
// The bins still come apart into knapsacks, whose profits are net of that charge.
type Overtime struct{ Amount, Price float64 }

// charge is what it costs to leave only that much room.
func (o Overtime) charge(room float64) float64 { return o.Price * max(o.Amount-room, 0) }

// rise is the further charge for some more weight.
func (o Overtime) rise(room, weight float64) float64 { return o.charge(room-weight) - o.charge(room) }

// SetOvertime gives a bin some, until the next [Solver.Reset]. Its price must not be negative.
func (s *Solver) SetOvertime(bin int, o Overtime) { s.overtimes[bin] = o }

// Room is what the picks of the last solve leave of a bin.
func (s *Solver) Room(bin int) float64 {
	room := s.capacities[bin]
	for _, at := range s.best {
		if at != None && s.options[at].bin == bin {
			room -= s.options[at].weight
		}
	}
	return room
}
