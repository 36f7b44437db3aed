// Package search runs the stages of a search and the provers of its decisions on several cores. They take turns,
// and share one ledger. This package names none of them: it holds their interface, and the policy for sharing time.
package search

import (
	"context"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
)

// Stage is one way to find decisions, scenarios or bounds.
type Stage interface {
	// Name is what its decisions are entered under.
	Name() string
	// Role says whether it applies to a kind of problem, and how much to expect of it.
	Role(*traits.Traits) Role
	// Tasks starts it on a problem, with one task for each core that it can use at once. It does no real work.
	Tasks(l *ledger.Ledger, cores int) []Task
}

// Guarantor is a stage that proves guarantees itself, and chooses for which decisions. It then takes the place of all
// provers but the adversary.
type Guarantor interface{ Guarantees() }

// Role is the part that a stage plays in a search.
type Role int

// The roles.
const (
	None    Role = iota // it does not apply
	Support             // it may help, so it gets a little time, and any core that would be idle
	Lead
)

// Task is a stage's work for one core. It keeps its place between turns.
type Task interface {
	// Work does at least one step, and goes on until the turn is over. The context ends a step that runs too long;
	// the task then keeps what it has, and its next turn is longer.
	Work(ctx context.Context, turn Turn) Outcome
}

// Patient is a task whose next step may be a long solve that cannot be resumed, and that the search depends on. While
// it says so, the step is not cut, as long as that leaves one core for the rest.
type Patient interface{ Patient() bool }

// Turn is what a task is given. Its judge is the same in every turn.
type Turn struct {
	*ledger.Judge
	// Over reports whether the task should return after the step that it is in.
	Over func() bool
	// Remaining is what the search had left when the turn began.
	Remaining time.Duration
}

// Outcome is how a turn ended.
type Outcome int

// The outcomes.
const (
	Idle     Outcome = iota // its stage has nothing for another core; it is asked again once some task has worked
	Worked                  // the ledger shows what that gained
	Advanced                // it came nearer to a result that the ledger cannot show yet
	Done                    // it never has more to do
)

// Each makes a task for each of that many cores. Any of them may be the one that gets a turn.
func Each(cores int, task func() Task) []Task {
	tasks := make([]Task, cores)
	for core := range tasks {
		tasks[core] = task()
	}
	return tasks
}
