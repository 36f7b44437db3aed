package problem

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Ball limits how far some deviations, each affine in ξ, go together. See [Set] for its two kinds.
type Ball struct {
	Name       string
	Deviations []Affine
	Radius     float64
}

// Ellipsoid confines Ξ to Σ deviation² ≤ radius². A deviation holds only parameters, such as (demand − 100)/20.
func (b *Builder) Ellipsoid(name string, radius float64, deviations ...Expr) {
	b.p.Set.Ellipsoids = append(b.p.Set.Ellipsoids, b.ball("ellipsoid "+name, name, radius, deviations))
}

// CorrelatedEllipsoid confines Ξ to dᵀΣ⁻¹d ≤ radius², for the deviations d and a positive definite covariance Σ.
func (b *Builder) CorrelatedEllipsoid(name string, radius float64, covariance [][]float64, deviations ...Expr) {
	ball := b.ball("ellipsoid "+name, name, radius, deviations)
	var err error
	ball.Deviations, err = decorrelated(ball.Deviations, covariance)
	b.accept("ellipsoid "+name, Expr{err: err})
	b.p.Set.Ellipsoids = append(b.p.Set.Ellipsoids, ball)
}

// Budget confines Ξ to Σ |deviation| ≤ limit.
func (b *Builder) Budget(name string, limit float64, deviations ...Expr) {
	b.p.Set.Budgets = append(b.p.Set.Budgets, b.ball("budget "+name, name, limit, deviations))
}

func (b *Builder) ball(place, name string, radius float64, deviations []Expr) Ball {
	ball := Ball{Name: name, Radius: radius, Deviations: make([]Affine, len(deviations))}
	for i, e := range deviations {
		if slices.ContainsFunc(e.terms, func(m monomial) bool { return m.stage != noStage }) {
			e.err = errors.New("a deviation holds a variable, and may hold only parameters")
		}
		if !b.accept(place, e) {
			break
		}
		for _, m := range e.terms {
			m.addTo(&ball.Deviations[i], 1)
		}
		ball.Deviations[i] = ball.Deviations[i].Merged()
	}
	return ball
}

// decorrelated returns L⁻¹d, with Σ = LLᵀ.
func decorrelated(deviations []Affine, covariance [][]float64) ([]Affine, error) {
	factor, err := choleskyFactor(covariance, len(deviations))
	if err != nil {
		return nil, err
	}
	var inverse mat.TriDense
	if inverse.InverseTri(factor) != nil {
		return nil, errSingularCovariance
	}
	plain := make([]Affine, len(deviations))
	for i := range plain {
		for j, deviation := range deviations[:i+1] {
			plain[i].AddScaled(deviation, inverse.At(i, j))
		}
		plain[i] = plain[i].Merged()
	}
	return plain, nil
}

var errSingularCovariance = errors.New("the covariance is not positive definite; " +
	"if it has a factor F, put the ellipsoid on parameters u and write the data as centre + F·u")

func choleskyFactor(covariance [][]float64, n int) (*mat.TriDense, error) {
	const asymmetry = 1e-9
	if n == 0 || len(covariance) != n || slices.ContainsFunc(covariance, func(row []float64) bool { return len(row) != n }) {
		return nil, fmt.Errorf("the covariance must have a row and a column for each of the %d deviations", n)
	}
	symmetric := mat.NewSymDense(n, nil)
	for i, row := range covariance {
		for j, value := range row {
			if err := checkNumber(value); err != nil {
				return nil, fmt.Errorf("the covariance's row %d, column %d: %w", i+1, j+1, err)
			}
			if math.Abs(value-covariance[j][i]) > asymmetry*math.Sqrt(math.Abs(row[i]*covariance[j][j])) {
				return nil, fmt.Errorf("the covariance is not symmetric in row %d, column %d", i+1, j+1)
			}
			symmetric.SetSym(i, j, value)
		}
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(symmetric) {
		return nil, errSingularCovariance
	}
	var factor mat.TriDense
	cholesky.LTo(&factor)
	return &factor, nil
}

// ballKind is what differs between ellipsoids and budgets.
type ballKind struct {
	noun, key, radiusKey string
	power                float64
	of                   func(*Set) *[]Ball
}

var ballKinds = []ballKind{
	{"ellipsoid", "ellipsoids", "radius", 2, func(s *Set) *[]Ball { return &s.Ellipsoids }},
	{"budget", "budgets", "limit", 1, func(s *Set) *[]Ball { return &s.Budgets }},
}

func (s Set) validateBalls() error {
	for _, kind := range ballKinds {
		for i, ball := range *kind.of(&s) {
			if err := s.checkBall(kind, ball); err != nil {
				return fmt.Errorf("the uncertainty set's %s %d (%q): %w", kind.noun, i+1, ball.Name, err)
			}
		}
	}
	return nil
}

func (s Set) checkBall(kind ballKind, ball Ball) error {
	if len(ball.Deviations) == 0 {
		return errors.New("it has no parameter")
	}
	if ball.Radius < 0 {
		return fmt.Errorf("its %s is negative", kind.radiusKey)
	}
	for _, deviation := range ball.Deviations {
		if err := checkAffine(deviation, len(s.Parameters)); err != nil {
			return err
		}
	}
	return checkNumber(ball.Radius)
}

// checkInBalls names a ball that a listed scenario lies outside.
func (s Set) checkInBalls(xi []float64, tolerance float64) error {
	for _, kind := range ballKinds {
		for _, ball := range *kind.of(&s) {
			sum := 0.0
			for _, deviation := range ball.Deviations {
				sum += math.Pow(math.Abs(deviation.At(xi)), kind.power)
			}
			if math.Pow(sum, 1/kind.power) > ball.Radius+tolerance*(1+ball.Radius) {
				return fmt.Errorf("it lies outside the %s %q", kind.noun, ball.Name)
			}
		}
	}
	return nil
}

// ballMembers marks the parameters that occur in a ball.
func (s Set) ballMembers() []bool {
	members := make([]bool, len(s.Parameters))
	for _, ball := range slices.Concat(s.Ellipsoids, s.Budgets) {
		for _, deviation := range ball.Deviations {
			for _, t := range deviation.Terms {
				members[t.Index] = true
			}
		}
	}
	return members
}
