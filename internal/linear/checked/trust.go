package checked

// Trust is what a MILP bound of the solver is worth. It only ever falls.
type Trust int

// The levels of trust.
const (
	OneOpinion  Trust = iota // a well-scaled model is solved once
	TwoOpinions              // a bound was false, so each is confirmed under other settings
	DualsOnly                // that did not help, so bounds come from LP duals alone
)

// Record is what the checks have found so far.
type Record struct {
	Trust Trust
	// Voidings counts the times that bounds already passed on have lost their standing.
	Voidings int
	// Believed says that a bound was passed on without a second opinion, and has not been voided.
	Believed bool
	// Doubted says that some solve could not be settled, for reasons of arithmetic.
	Doubted bool
}

// Record returns the findings.
func (s *Solver) Record() Record {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.record
}

// OnVoid names the function to call when earlier bounds become void. It must not use the solver.
func (s *Solver) OnVoid(call func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.onVoid = call
}

// Contradict reports that a verified point lies below a bound which rests on this solver.
func (s *Solver) Contradict() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.record.Trust = min(s.record.Trust+1, DualsOnly)
	s.void()
}

// distrust lowers the trust after a false bound that was caught before it was passed on.
func (s *Solver) distrust(level Trust) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if level <= s.record.Trust {
		return
	}
	s.record.Trust = level
	if s.record.Believed || level == DualsOnly {
		s.void()
	}
}

func (s *Solver) void() {
	s.record.Voidings++
	s.record.Believed = false
	if s.onVoid != nil {
		s.onVoid()
	}
}

// believe reports whether a bound may still be passed on without a second opinion, and notes that it is.
func (s *Solver) believe() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.record.Believed = s.record.Believed || s.record.Trust == OneOpinion
	return s.record.Trust == OneOpinion
}

func (s *Solver) doubt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.record.Doubted = true
}
