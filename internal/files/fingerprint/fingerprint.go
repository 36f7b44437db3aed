// Package fingerprint keeps the digests of problems, which stored data is matched by, the same from release to release.
package fingerprint

import "github.com/neur2ro-go/neur2ro/problem"

// OfSet returns a value to print in place of a set. Fields that came later show only where they are used.
func OfSet(s problem.Set) any {
	if len(s.Ellipsoids)+len(s.Budgets) > 0 {
		return s
	}
	return struct {
		Parameters []problem.Parameter
		Rows       []problem.SetRow
		Scenarios  [][]float64
	}{s.Parameters, s.Rows, s.Scenarios}
}
