package presolve

import (
	"fmt"
	"slices"
)

// Effect is what one kind of step did.
type Effect struct {
	Step string
	// What it removed. Rows include those of the set, less any that it added.
	Variables, Rows, Parameters int
	// Changes counts what it restated and kept.
	Changes int
	// Examples names the first few that it removed.
	Examples []string
}

const maxExamples = 3

func (e *Effect) removeColumn(name string, isParameter bool) {
	if isParameter {
		e.Parameters++
	} else {
		e.Variables++
	}
	e.note(func() string { return name })
}

func (e *Effect) removeRow(name func() string) {
	e.Rows++
	e.note(name)
}

func (e *Effect) note(name func() string) {
	if len(e.Examples) < maxExamples && !slices.Contains(e.Examples, name()) {
		e.Examples = append(e.Examples, name())
	}
}

func (e Effect) isNone() bool {
	return e.Variables == 0 && e.Rows == 0 && e.Parameters == 0 && e.Changes == 0
}

// rowName is worked out only if it is wanted.
func (s *system) rowName(i int) func() string {
	return func() string {
		origin := s.rows[i].origin
		switch {
		case s.isSet && s.setRowNames[origin] != "":
			return s.setRowNames[origin]
		case s.isSet:
			return fmt.Sprint("the set's constraint ", origin+1)
		case s.source.Rows[origin].Name != "":
			return s.source.Rows[origin].Name
		}
		return fmt.Sprint("constraint ", origin+1)
	}
}
