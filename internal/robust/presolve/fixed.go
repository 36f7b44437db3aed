package presolve

// removeFixed puts its value in place of each column whose bounds leave only one.
func (s *system) removeFixed() {
	for j, c := range s.left {
		if c.isFixed() && !c.frozen {
			s.fix(j, c.Lower)
		}
	}
}
