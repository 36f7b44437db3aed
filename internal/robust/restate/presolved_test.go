package restate_test

import (
	"fmt"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/generate"
	"github.com/neur2ro-go/neur2ro/internal/robust/presolve"
	"github.com/neur2ro-go/neur2ro/internal/robust/restate"
	"github.com/neur2ro-go/neur2ro/internal/robust/twostage"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
)

// BenchmarkPresolve shows how the time of the reduction grows with the size of a unit commitment.
func BenchmarkPresolve(b *testing.B) {
	for _, units := range []int{60, 200, 600} {
		p := testkit.Must(generate.Commitment(units, 48, 1))
		b.Run(fmt.Sprint(len(p.Rows), " rows"), func(b *testing.B) {
			seconds := 0.0
			for b.Loop() {
				r := testkit.Must(restate.Presolve(b.Context(), twostage.NewSolver(testkit.HiGHS()), p, true, presolve.Options{}))
				seconds += r.Time.Seconds()
			}
			b.ReportMetric(seconds/float64(b.N), "s/reduction")
		})
	}
}
