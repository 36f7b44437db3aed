package problem

import (
	"errors"
	"fmt"
	"math"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/linear/tolerance"
	"github.com/neur2ro-go/neur2ro/milp"
)

// Validate reports the first thing that is malformed. Whether Ξ is empty or unbounded
// takes a solver to tell, and is reported when the problem is solved.
func (p *Problem) Validate() error {
	if err := p.validate(); err != nil {
		return &fault.Input{Err: err}
	}
	return nil
}

func (p *Problem) validate() error {
	switch {
	case p == nil:
		return errors.New("no problem was given")
	case len(p.First)+len(p.Second) == 0:
		return errors.New("the problem has no variable")
	case len(p.Set.Parameters) == 0:
		return errors.New("the problem has no uncertain parameter")
	case len(p.First)+len(p.Second) > limits.Variables:
		return fmt.Errorf("%d variables are more than the limit of %d", len(p.First)+len(p.Second), limits.Variables)
	case len(p.Rows)+len(p.Set.Rows) > limits.Rows:
		return fmt.Errorf("%d constraints are more than the limit of %d", len(p.Rows)+len(p.Set.Rows), limits.Rows)
	case len(p.Set.Parameters) > limits.Parameters:
		return fmt.Errorf("%d parameters are more than the limit of %d", len(p.Set.Parameters), limits.Parameters)
	}
	q := len(p.Set.Parameters)
	names := map[string]bool{}
	for _, stage := range [][]Variable{p.First, p.Second} {
		for _, v := range stage {
			if err := firstError(checkName(names, v.Name), checkDomain(v.Domain), checkAffine(v.Objective, q)); err != nil {
				return fmt.Errorf("variable %q: %w", v.Name, err)
			}
		}
	}
	if err := checkAffine(p.Offset, q); err != nil {
		return fmt.Errorf("the objective's offset: %w", err)
	}
	for i, row := range p.Rows {
		err := firstError(checkRelation(row.Relation), checkAffine(row.RHS, q),
			checkEntries(row.First, len(p.First), q), checkEntries(row.Second, len(p.Second), q))
		if err != nil {
			return fmt.Errorf("constraint %d (%q): %w", i+1, row.Name, err)
		}
	}
	clear(names)
	for _, feature := range p.Features {
		if err := firstError(checkName(names, feature.Name), checkNumber(feature.Value)); err != nil {
			return fmt.Errorf("feature %q: %w", feature.Name, err)
		}
	}
	return firstError(p.checkOwnCode(), p.Set.validate())
}

func (s Set) validate() error {
	names := map[string]bool{}
	for _, parameter := range s.Parameters {
		if err := firstError(checkName(names, parameter.Name), checkDomain(parameter.Domain)); err != nil {
			return fmt.Errorf("the uncertainty set's parameter %q: %w", parameter.Name, err)
		}
	}
	for i, row := range s.Rows {
		if err := firstError(checkRelation(row.Relation), checkAffine(Affine{Const: row.RHS, Terms: row.Terms}, len(s.Parameters))); err != nil {
			return fmt.Errorf("the uncertainty set's constraint %d (%q): %w", i+1, row.Name, err)
		}
	}
	if err := s.validateBalls(); err != nil {
		return err
	}
	for i, xi := range s.Scenarios {
		if err := s.checkPoint(xi); err != nil {
			return fmt.Errorf("scenario %d: %w", i+1, err)
		}
	}
	return nil
}

func (s Set) checkPoint(xi []float64) error {
	const allowance = 1e-9
	if len(xi) != len(s.Parameters) {
		return fmt.Errorf("it has %d values for %d parameters", len(xi), len(s.Parameters))
	}
	for k, parameter := range s.Parameters {
		if err := checkNumber(xi[k]); err != nil {
			return err
		}
		if _, allowed := tolerance.Nearest(parameter.Domain, xi[k]); !allowed || parameter.Integer && xi[k] != math.Round(xi[k]) {
			return fmt.Errorf("%s = %g is outside that parameter's domain", parameter.Name, xi[k])
		}
	}
	for _, row := range s.Rows {
		excess := (milp.Expr{Const: -row.RHS, Terms: row.Terms}.At(xi)) / (1 + math.Abs(row.RHS))
		if row.Relation != AtLeast && excess > allowance || row.Relation != AtMost && excess < -allowance {
			return fmt.Errorf("it breaks the set's constraint %q", row.Name)
		}
	}
	return s.checkInBalls(xi, allowance)
}

func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

func checkName(seen map[string]bool, name string) error {
	if name == "" {
		return errors.New("it has no name")
	}
	if seen[name] {
		return errors.New("the name is used twice")
	}
	seen[name] = true
	return nil
}

func checkNumber(value float64) error {
	if !(math.Abs(value) <= limits.Magnitude) {
		return fmt.Errorf("%g is not a finite number within ±%g", value, limits.Magnitude)
	}
	return nil
}

func checkDomain(d Domain) error {
	if !math.IsInf(d.Lower, -1) && checkNumber(d.Lower) != nil || !math.IsInf(d.Upper, 1) && checkNumber(d.Upper) != nil {
		return fmt.Errorf("the bounds [%g, %g] must be infinite or within ±%g", d.Lower, d.Upper, limits.Magnitude)
	}
	if allowed := tolerance.Domain(d); allowed.Lower > allowed.Upper {
		return fmt.Errorf("the range [%g, %g] is empty", d.Lower, d.Upper)
	}
	return nil
}

func checkRelation(r Relation) error {
	if r < AtMost || r > Equal {
		return fmt.Errorf("unknown relation %d", int(r))
	}
	return nil
}

func checkAffine(a Affine, parameters int) error {
	for _, t := range a.Terms {
		if t.Index < 0 || t.Index >= parameters {
			return fmt.Errorf("it refers to parameter %d of %d", t.Index, parameters)
		}
		if err := checkNumber(t.Coef); err != nil {
			return err
		}
	}
	return checkNumber(a.Const)
}

func checkEntries(entries []Entry, variables, parameters int) error {
	for _, entry := range entries {
		if entry.Index < 0 || entry.Index >= variables {
			return fmt.Errorf("it refers to variable %d of %d", entry.Index, variables)
		}
		if err := checkAffine(entry.Coef, parameters); err != nil {
			return err
		}
	}
	return nil
}
