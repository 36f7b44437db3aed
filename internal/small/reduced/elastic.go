package reduced

import "math"

// A continuous variable that is in one row alone, as lateness or a shortage is, makes that row elastic. It rests at its
// cheapest bound, and takes up what passes one of the row's limits. The row then has a penalty in place of it.

// Elastic is a row in that form. Its activity counts such variables at rest.
type Elastic struct {
	Lower, Upper float64
	tolerance    float64
	below, above stretch
}

// stretch is the variable that serves one limit, as far as it reaches.
type stretch struct {
	price, reach float64
	column       int
	perUnit      float64 // its change for each unit that it takes up
}

// Elastics states all rows that way, and puts each continuous variable of z at rest. It reports false if one of those
// is in several rows, has no cheapest bound, or shares its limit with another.
func (m *Model) Elastics(buffer []Elastic, z []float64) (rows []Elastic, possible bool) {
	for j, c := range m.Columns {
		if !c.Integer && len(m.Entries[j]) != 1 {
			return buffer, false
		}
	}
	return m.SomeElastics(buffer, z)
}

// SomeElastics is [Model.Elastics], but leaves alone each variable that is in several rows.
func (m *Model) SomeElastics(buffer []Elastic, z []float64) (rows []Elastic, possible bool) {
	const fine = 1e-9
	rows = Sized(buffer, len(m.Rows))
	for i := range rows {
		rows[i] = Elastic{Lower: m.Rows[i].Lower, Upper: m.Rows[i].Upper, tolerance: min(m.Rows[i].Tolerance, fine)}
	}
	for j, c := range m.Columns {
		if c.Integer || len(m.Entries[j]) != 1 {
			continue
		}
		e, direction := m.Entries[j][0], 1.0
		if z[j] = c.Lower; c.Cost < 0 {
			z[j], direction = c.Upper, -1
		}
		side, size := &rows[e.Index].below, math.Abs(e.Coef)
		if direction*e.Coef < 0 {
			side = &rows[e.Index].above
		}
		if math.IsInf(z[j], 0) || side.reach > 0 {
			return rows, false
		}
		*side = stretch{math.Abs(c.Cost) / size, size * (c.Upper - c.Lower), j, direction / size}
	}
	return rows, true
}

// Lenient lets the row be broken by that much.
func (r *Elastic) Lenient(tolerance float64) { r.tolerance = tolerance }

// Stretches reports whether the row has such a variable.
func (r *Elastic) Stretches() bool { return r.above.reach > 0 || r.below.reach > 0 }

// At returns the penalty of an activity, and the excess that is left.
func (r *Elastic) At(activity float64) (penalty, excess float64) {
	side, over := &r.above, activity-r.Upper
	if over <= 0 {
		if side, over = &r.below, r.Lower-activity; over <= 0 {
			return 0, 0
		}
	}
	if over <= side.reach+r.tolerance {
		return side.price * over, 0
	}
	return side.price * side.reach, over - side.reach
}

// Stretch moves the row's variables from their rest, as far as an activity needs.
func (r *Elastic) Stretch(activity float64, z []float64) {
	if over := min(activity-r.Upper, r.above.reach); over > 0 {
		z[r.above.column] += over * r.above.perUnit
	} else if under := min(r.Lower-activity, r.below.reach); under > 0 {
		z[r.below.column] += under * r.below.perUnit
	}
}

// Complete gives the continuous variables of z, which are at rest, the values that its integers need.
func (m *Model) Complete(rows []Elastic, z []float64) {
	for i := range rows {
		if rows[i].Stretches() {
			rows[i].Stretch(m.Rows[i].Activity(z), z)
		}
	}
}
