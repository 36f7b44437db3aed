package search_test

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/claim"
	"github.com/neur2ro-go/neur2ro/internal/robust/traits"
	"github.com/neur2ro-go/neur2ro/internal/search"
	"github.com/neur2ro-go/neur2ro/internal/search/ledger"
	"github.com/neur2ro-go/neur2ro/internal/search/searchtest"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/internal/work"
	"github.com/neur2ro-go/neur2ro/problem/budgeting"
	"github.com/neur2ro-go/neur2ro/problem/knapsack"
)

// task is one that a test writes.
type task func(context.Context, search.Turn) search.Outcome

func (f task) Work(ctx context.Context, t search.Turn) search.Outcome { return f(ctx, t) }

const leading, supporting = true, false

// script is a stage with one such task.
func script(leads bool, work task) search.Stage {
	return search.Stage{
		Name:     "script",
		Supports: func(*traits.Traits) bool { return !leads },
		Tasks:    func(*ledger.Ledger, int) []search.Task { return []search.Task{work} },
	}
}

// steady spends each turn in small steps, and counts them.
func steady(leads bool, outcome search.Outcome, spent *int) search.Stage {
	return script(leads, func(ctx context.Context, turn search.Turn) search.Outcome {
		for !turn.Over() {
			work.Spend(ctx, 10)
			*spent += 10
		}
		return outcome
	})
}

func items() *ledger.Ledger {
	return searchtest.Open(testkit.Must(testkit.Must(knapsack.Generate(6, 1)).Problem()))
}

const budget = 3_000_000

func TestAllOfTheBudgetGoesToWhatGains(t *testing.T) {
	var gaining, barren, support int
	report := searchtest.Run(t, items(), budget, 1,
		steady(leading, search.Worked, &barren), steady(supporting, search.Advanced, &support),
		steady(leading, search.Advanced, &gaining))
	if spent := gaining + barren + support; report.Converged || spent < budget*99/100 {
		t.Errorf("%+v after %d of %d units", report, spent, budget)
	}
	if gaining < 2*barren || barren < budget/20 {
		t.Errorf("the stage that gains got %d units, and the one that does not %d", gaining, barren)
	}
	if ratio := float64(gaining) / float64(support); ratio < 7 || ratio > 9 {
		t.Errorf("the leading stage got %d units, and the supporting one %d", gaining, support)
	}
}

func TestAStepThatWasCutShortIsTriedAgainForLonger(t *testing.T) {
	const needs = budget / 4
	var other int
	var attempts []int
	long := script(leading, func(ctx context.Context, _ search.Turn) search.Outcome {
		spent := 0
		for ; spent < needs && ctx.Err() == nil; spent += 100 {
			work.Spend(ctx, 100)
		}
		attempts = append(attempts, spent)
		if spent < needs {
			return search.Worked
		}
		return search.Done
	})
	searchtest.Run(t, items(), budget, 1, long, steady(leading, search.Worked, &other))
	if n := len(attempts); n < 2 || n > 3 || attempts[n-1] != needs {
		t.Errorf("beside another stage, the attempts took %v units; the step needs %d", attempts, needs)
	}
	attempts = nil
	searchtest.Run(t, items(), budget, 1, long)
	if len(attempts) > 2 || attempts[len(attempts)-1] != needs {
		t.Errorf("alone, the attempts took %v units; the step needs %d", attempts, needs)
	}
}

func TestAnIdleStageIsWokenAndTheSearchEndsWhenAllAreIdle(t *testing.T) {
	var woken bool
	waiter := script(leading, func(_ context.Context, turn search.Turn) search.Outcome {
		if turn.Incumbent() == nil || woken {
			return search.Idle
		}
		woken = true
		return search.Worked
	})
	starter := script(supporting, func(ctx context.Context, turn search.Turn) search.Outcome {
		turn.Offer(ctx, make([]float64, 6))
		return search.Done
	})
	for _, cores := range []int{1, 4} {
		woken = false
		if report := searchtest.Run(t, items(), budget, cores, waiter, starter); !report.Converged || !woken {
			t.Errorf("on %d cores: %+v, and the idle stage was woken: %v", cores, report, woken)
		}
	}
}

// The turns wait for each other, so this ends only if every core is given one.
func TestNoCoreIsIdleWhileATaskHasWork(t *testing.T) {
	const cores = 3
	var arrived sync.WaitGroup
	arrived.Add(cores)
	met := make(chan struct{})
	go func() {
		arrived.Wait()
		close(met)
	}()
	meeting := script(supporting, func(context.Context, search.Turn) search.Outcome {
		arrived.Done()
		select {
		case <-met:
		case <-time.After(time.Minute):
			t.Error("a task was left waiting")
		}
		return search.Done
	})
	searchtest.Run(t, items(), budget, cores, meeting, meeting, meeting)
}

func TestTheSearchStopsWhenTheGapIsClosed(t *testing.T) {
	var spent int
	closer := script(supporting, func(ctx context.Context, turn search.Turn) search.Outcome {
		turn.RaiseBound(turn.Offer(ctx, make([]float64, 6)).FloorClaim())
		return search.Done
	})
	report := searchtest.Run(t, items(), budget, 1, steady(leading, search.Advanced, &spent), closer)
	if !report.Converged || spent > budget/100 {
		t.Errorf("%+v after %d units", report, spent)
	}
}

func TestTheAdversaryIsWokenBesideAStageThatIsNeverIdle(t *testing.T) {
	l, turns, waited := items(), 0, 0
	busy := script(leading, func(ctx context.Context, turn search.Turn) search.Outcome {
		if turns++; turns == 3 {
			turn.Submit(make([]float64, len(l.In.First)), claim.NoGuarantee())
		}
		if incumbent := l.Incumbent(); incumbent != nil && !incumbent.Solved() {
			waited++
		}
		work.Spend(ctx, 10_000)
		return search.Advanced
	})
	if searchtest.Run(t, l, budget, 1, busy); waited != 1 {
		t.Errorf("the decision had no value in %d of %d turns", waited, turns)
	}
}

// However greedy a stage is, the decision that it brings ends with a tight guarantee.
func TestTheFinalVerificationProvesTheAnswer(t *testing.T) {
	l := searchtest.Open(testkit.Must(testkit.Must(budgeting.Generate(10, 1)).Problem()))
	greedy := script(leading, func(ctx context.Context, turn search.Turn) search.Outcome {
		turn.Offer(ctx, []float64{1, 0, 0, 0, 0, 0, 0, 0, 0, 0})
		for ctx.Err() == nil {
			work.Spend(ctx, 100)
		}
		return search.Advanced
	})
	searchtest.Run(t, l, 300_000, 1, greedy)
	if answer := l.Answer(); !answer.Settled(l.Tolerance()) {
		t.Errorf("got %+v", answer.Score)
	}
}

func TestOneShotScoresItsProposalsAndRetriesOnlyIfCutShort(t *testing.T) {
	l, calls := items(), 0
	once := search.OneShot(func(ctx context.Context, _ *ledger.Judge) [][]float64 {
		calls++
		for calls == 1 && ctx.Err() == nil {
			work.Spend(ctx, 1000)
		}
		return [][]float64{{0, 0, 0, 0, 0, 0}}
	})(l, 1)[0]
	searchtest.Run(t, l, budget, 1, script(leading, once.Work))
	incumbent := l.Incumbent()
	if calls != 2 || incumbent == nil || incumbent.Author.Name != "script" || !incumbent.Searched {
		t.Errorf("after %d calls the incumbent is %+v", calls, incumbent)
	}
}

// The driver must serve any stage and any prover, so what it needs to know is declared to it.
func TestTheDriverReadsNoTraitAndKnowsNoStage(t *testing.T) {
	files := slices.Concat(testkit.Must(filepath.Glob("*.go")), testkit.Must(filepath.Glob("ledger/*.go")))
	special := regexp.MustCompile(`\.Traits\b|/robust/traits"|/problem/\w+"|` +
		`/search/[^l"][^"]*"|/search/(linearccg|localsearch)"`)
	for _, file := range files {
		isDriver := file != "stage.go" && !strings.HasSuffix(file, "_test.go") // that one has the declarations
		if found := special.Find(testkit.Must(os.ReadFile(file))); isDriver && found != nil {
			t.Errorf("%s has %s", file, found)
		}
	}
	if len(files) < 10 {
		t.Errorf("it found only %v", files)
	}
}

// raising is [steady] for a stage that raises the bound by that much in every turn.
func raising(leads bool, rise float64, spent *int) search.Stage {
	return script(leads, func(ctx context.Context, turn search.Turn) search.Outcome {
		for !turn.Over() {
			work.Spend(ctx, 10)
			*spent += 10
		}
		bound := max(turn.Bound(), -1e6)
		turn.RaiseBound(claim.Checked(bound - rise*bound))
		return search.Worked
	})
}

func TestASupportingStageThatClosesMoreOfTheGapGetsALeadersTime(t *testing.T) {
	var slow, quick int
	searchtest.Run(t, items(), budget, 1, raising(leading, 1e-5, &slow), raising(supporting, 5e-3, &quick))
	if 5*quick < 4*slow || slow < budget/4 {
		t.Errorf("the leading stage got %d units, and the one that gains far more %d", slow, quick)
	}
}
