package reduced

import (
	"math"

	"github.com/neur2ro-go/neur2ro/milp"
)

// The columns' part of the presolve. A row locks a column in a direction if a move that way may break it.
// Where the cost does not object, a column without a lock goes to its bound. One with a single lock goes as far as
// that row lets it, which makes it an alias if the row has one other column. A slack is folded into its equation.

// The directions.
const down, up = 0, 1

// use is what the last pass over the rows has seen of a column.
type use struct {
	locks   [2]int
	locking [2]int // a row behind each count
	rows    int
	isGone  bool
	isAlias bool
	alias
}

// alias is factor·column + constant.
type alias struct {
	column           int
	factor, constant float64
}

func (p *Presolver) resolve(column int) alias {
	a := alias{column, 1, 0}
	for p.uses[a.column].isAlias {
		next := p.uses[a.column].alias
		a = alias{next.column, a.factor * next.factor, a.constant + a.factor*next.constant}
	}
	return a
}

func (p *Presolver) countLocks(row *Row, number int) {
	hasLower, hasUpper := !math.IsInf(row.Lower, -1), !math.IsInf(row.Upper, 1)
	for _, t := range row.Terms {
		u, rising := &p.uses[t.Index], up
		if u.rows++; t.Coef < 0 {
			rising = down
		}
		if hasUpper {
			u.locks[rising]++
			u.locking[rising] = number
		}
		if hasLower {
			u.locks[1-rising]++
			u.locking[1-rising] = number
		}
	}
}

func (p *Presolver) passColumns() {
	for j := range p.m.Columns {
		c, u := &p.m.Columns[j], &p.uses[j]
		switch {
		case u.isGone || c.Lower == c.Upper:
			continue
		case c.Cost >= 0 && u.locks[down] == 0 && !math.IsInf(c.Lower, 0):
			c.Upper = c.Lower
		case c.Cost <= 0 && u.locks[up] == 0 && !math.IsInf(c.Upper, 0):
			c.Lower = c.Upper
		case c.Cost >= 0 && u.locks[down] == 1 && p.makeAlias(j, down):
		case c.Cost <= 0 && u.locks[up] == 1 && p.makeAlias(j, up):
		case u.rows == 1 && u.locks == [2]int{1, 1} && p.fold(j, &p.m.Rows[u.locking[up]]):
		default:
			continue
		}
		p.changes++
	}
}

func isWhole(value float64) bool { return math.Abs(value-math.Round(value)) <= 1e-12 }

// makeAlias takes a column whose one lock in a direction is a row of two.
func (p *Presolver) makeAlias(j, direction int) bool {
	c, u := &p.m.Columns[j], &p.uses[j]
	row := &p.m.Rows[u.locking[direction]]
	if len(row.Terms) != 2 || math.IsInf(row.Lower, 0) == math.IsInf(row.Upper, 0) {
		return false
	}
	own, other, limit := row.Terms[0], row.Terms[1], row.Upper
	if own.Index != j {
		own, other = other, own
	}
	if math.IsInf(limit, 0) {
		limit = row.Lower
	}
	if isUpper := !math.IsInf(row.Upper, 0); isUpper == (own.Coef > 0) != (direction == up) {
		return false // the lock went with a slack
	}
	a, ratio := p.resolve(other.Index), -other.Coef/own.Coef
	a.factor, a.constant = ratio*a.factor, limit/own.Coef+ratio*a.constant
	target := &p.m.Columns[a.column]
	if a.column == j || p.uses[a.column].isGone ||
		c.Integer && !(target.Integer && isWhole(a.factor) && isWhole(a.constant) && math.Abs(a.factor) > 0.5) {
		return false
	}
	if c.Integer {
		a.factor, a.constant = math.Round(a.factor), math.Round(a.constant)
	}
	least, most := target.Ends(a.factor)
	if direction == down && least+a.constant < c.Lower || direction == up && most+a.constant > c.Upper {
		return false // its own bound may stop it first
	}
	p.narrow(milp.Term{Index: a.column, Coef: a.factor}, c.Lower-a.constant, c.Upper-a.constant, Doubt)
	u.isGone, u.isAlias, u.alias = true, true, a
	p.charge(a, c.Cost)
	p.inherit(a, u.locks[1-direction], 1-direction)
	p.terms = append(p.terms, milp.Term{Index: a.column, Coef: a.factor})
	p.defined = append(p.defined, definition{j, len(p.terms) - 1, len(p.terms), a.constant, c.Integer})
	return true
}

// inherit passes an alias's locks on. They count double, since their rows do not yet name the target.
func (p *Presolver) inherit(a alias, locks, direction int) {
	if a.factor < 0 {
		direction = 1 - direction
	}
	target := &p.uses[a.column]
	target.locks[direction] += 2 * locks
	target.rows += 2
}

func (p *Presolver) charge(a alias, cost float64) {
	c := &p.m.Columns[a.column]
	if c.Cost += cost * a.factor; math.Abs(c.Cost) <= cancelled*math.Abs(cost*a.factor) {
		c.Cost = 0
	}
	p.m.Offset += cost * a.constant
}

// fold removes a column that is in one equation alone. Its bounds become the limits of the row.
func (p *Presolver) fold(j int, row *Row) bool {
	if row.Lower != row.Upper {
		return false
	}
	c, own, largest := &p.m.Columns[j], 0.0, 0.0
	for _, t := range row.Terms {
		if largest = max(largest, math.Abs(t.Coef)); t.Index == j {
			own = t.Coef
		}
	}
	const leastPivot = 1e-3
	if math.Abs(own) < leastPivot*largest || c.Integer && !p.staysWhole(row, own) {
		return false
	}
	d, kept := definition{j, len(p.terms), 0, row.Upper / own, c.Integer}, row.Terms[:0]
	for _, t := range row.Terms {
		if t.Index != j {
			kept, p.terms = append(kept, t), append(p.terms, milp.Term{Index: t.Index, Coef: -t.Coef / own})
			p.charge(p.resolve(t.Index), -c.Cost*t.Coef/own)
		}
	}
	d.end = len(p.terms)
	least, most := c.Ends(own)
	row.Terms, row.Lower, row.Upper = kept, row.Lower-most, row.Upper-least
	p.m.Offset += c.Cost * d.constant
	p.defined, p.uses[j].isGone = append(p.defined, d), true
	return true
}

// staysWhole reports whether an equation gives the column with that coefficient only whole values.
func (p *Presolver) staysWhole(row *Row, coef float64) bool {
	for _, t := range row.Terms {
		if !p.m.Columns[t.Index].Integer || !isWhole(t.Coef/coef) {
			return false
		}
	}
	return isWhole(row.Upper / coef)
}
