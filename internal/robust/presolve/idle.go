package presolve

// A row that holds for all values within the columns' bounds, in every scenario, removes nothing.

func (s *system) dropIdleRows() {
	for i, r := range s.fresh {
		if s.neverPositive(&r.form, 1) && (!r.equation || s.neverPositive(&r.form, -1)) || s.holdsAsGiven(r) {
			s.drop(i)
		}
	}
}

// holdsAsGiven reports whether a row concerns only the decision that is being evaluated, and holds for it.
func (s *system) holdsAsGiven(r *row) bool {
	if s.isSet || s.Decision == nil || !s.isFirstStage(r) {
		return false
	}
	excess := r.offset.value
	for _, e := range r.entries {
		excess = excess.plus(e.coef.times(written(*s.columns[e.column].given)))
	}
	return excess.v == 0 || excess.v < 0 && !r.equation
}
