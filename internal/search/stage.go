// Package search runs the stages of a search and the provers of its decisions on several cores. They take turns,
// and share one ledger. This package names none of them: it holds their interface, and the policy for sharing time.
package search

import (
	"cmp"
	"context"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/robust/need"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
)

// Stage is one way to find decisions, scenarios or bounds.
type Stage struct {
	Name    string
	FoundBy string // what a result calls its decisions, if that is not its name
	Needs   need.All
	// Supports, if set, says where it may help but should not lead.
	Supports func(*traits.Traits) bool
	// Patient, if set, says where its steps are long solves that cannot be resumed, and that the search depends on.
	// They are then not cut, as long as that leaves one core for the rest.
	Patient func(*traits.Traits) bool
	// Partial, if set, says where it may miss what its rivals find, so that they run beside it.
	Partial func(*traits.Traits) bool
	// Guarantees says that it proves guarantees itself, and chooses for which decisions. It then takes the place of all
	// provers but the adversary, and the best guarantee is the answer.
	Guarantees bool
	// Asks says that it knows the second stage only through the oracle, so that it suits a heuristic or a simulator.
	Asks bool
	// Tasks starts it on a problem, with one task for each core that it can use at once. It does no real work.
	Tasks func(l *ledger.Ledger, cores int) []Task
}

// Author is what its work is entered under.
func (s Stage) Author() ledger.Author {
	return ledger.Author{Name: s.Name, FoundBy: cmp.Or(s.FoundBy, s.Name)}
}

// Member is a stage in a search. Unless it leads, it gets a little time, and any core that would be idle.
type Member struct {
	Stage
	Leads, IsPatient bool
	// Yields says that it only supports once second stages have proved harder than their size suggests.
	Yields bool
}

// In gives a stage its part in a kind of problem.
func (s Stage) In(t *traits.Traits) Member {
	leads := s.Supports == nil || !s.Supports(t)
	return Member{s, leads, s.Patient != nil && s.Patient(t), leads && s.Supports != nil && s.Supports(t.AsHard())}
}

// Task is a stage's work for one core. It keeps its place between turns.
type Task interface {
	// Work does at least one step, and goes on until the turn is over. The context ends a step that runs too long;
	// the task then keeps what it has, and its next turn is longer.
	Work(ctx context.Context, turn Turn) Outcome
}

// Turn is what a task is given. Its judge is the same in every turn.
type Turn struct {
	*ledger.Judge
	// Over reports whether the task should return after the step that it is in.
	Over func() bool
	// Remaining is what the search had left when the turn began.
	Remaining time.Duration
	// Total is what it had at its start.
	Total time.Duration

	proversFirst bool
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
