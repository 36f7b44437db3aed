package ccg

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// Inference runs a model outside the native evaluator. Package engine/ort has two.
type Inference interface {
	// Open prepares the model for inputs of fixed shapes, the batch first.
	Open(model *onnxio.Model, shapes map[string][]int) (Session, error)
}

// Session holds a model with tensors that are reused from run to run. It serves one goroutine.
// If it has a method Note() string, whatever that returns is passed on to the user.
type Session interface {
	// Set writes values into an input, from a row-major offset on.
	Set(input string, offset int, values []float64)
	// Run fills outputs with the model's output for the first len(outputs) samples of the batch.
	Run(outputs []float64) error
	Close() error
}

// backend lays scenarios out as a session's inputs.
type backend struct {
	*Solver
	session Session
	batch   int
	point   []float64 // x, then ξ
	rows    [][]float64
	varying [][]int // of each input: the elements that depend on ξ
}

// maxBatchElements keeps a batch of a large instance within memory.
const maxBatchElements = 1 << 23

func (s *Solver) openBackend(inference Inference, batch int) (*backend, error) {
	n := len(s.in.First)
	b := &backend{Solver: s, point: make([]float64, n+len(s.in.Set.Lower)), rows: make([][]float64, len(s.feeds))}
	b.batch = cmp.Or(s.contract.Batch(), max(1, min(batch, maxBatchElements/len(s.feeds[0].Elements))))
	for _, feed := range s.feeds {
		var varying []int
		for i, e := range feed.Elements {
			if slices.ContainsFunc(e.Terms, func(t milp.Term) bool { return t.Index >= n }) {
				varying = append(varying, i)
			}
		}
		b.varying = append(b.varying, varying)
	}
	var err error
	b.session, err = inference.Open(s.contract.Cost().Model, surrogate.Shapes(s.feeds, b.batch))
	return b, err
}

func (b *backend) notes() []string {
	if session, ok := b.session.(interface{ Note() string }); ok && session.Note() != "" {
		return []string{session.Note()}
	}
	return nil
}

// fix writes everything that depends on x alone, once for a decision.
func (b *backend) fix(x []float64) {
	copy(b.point, x)
	for f, feed := range b.feeds {
		b.rows[f] = feed.At(b.point)
		for sample := range b.batch {
			b.session.Set(feed.Name, sample*len(feed.Elements), b.rows[f])
		}
	}
}

func (b *backend) Evaluate(points [][]float64, outputs []float64) error {
	for start := 0; start < len(points); start += b.batch {
		end := min(start+b.batch, len(points))
		for sample, xi := range points[start:end] {
			copy(b.point[len(b.in.First):], xi)
			for f, feed := range b.feeds {
				for _, i := range b.varying[f] {
					b.rows[f][i] = feed.Elements[i].At(b.point)
				}
				if len(b.varying[f]) > 0 {
					b.session.Set(feed.Name, sample*len(feed.Elements), b.rows[f])
				}
			}
		}
		if err := b.session.Run(outputs[start:end]); err != nil {
			return err
		}
	}
	if b.flip {
		floats.Scale(-1, outputs[:len(points)])
	}
	return nil
}

// outside is how a model runs that has no native form.
type outside struct {
	reason    error
	inference Inference
	single    *backend // for one pair at a time; it is open only during a call of the solver
}

func (s *Solver) runOutside(inference Inference, reason error) error {
	s.outside, s.unpeel = outside{reason: reason, inference: inference}, func(rating float64) float64 { return rating }
	_, err := s.rateOutside(s.typicalDecision(), s.in.Set.Centre)
	return cmp.Or(err, s.outside.close())
}

func (s *Solver) rateOutside(x, xi []float64) (float64, error) {
	if s.outside.single == nil {
		single, err := s.openBackend(s.outside.inference, 1)
		if err != nil {
			return math.NaN(), err
		}
		s.outside.single = single
	}
	rating := []float64{math.NaN()}
	s.outside.single.fix(x)
	err := s.outside.single.Evaluate([][]float64{xi}, rating)
	return rating[0], err
}

func (o *outside) close() error {
	if o.single == nil {
		return nil
	}
	session := o.single.session
	o.single = nil
	return session.Close()
}
