package mlp

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/blas/blas32"

	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
)

// chunkRows is the samples that one thread takes at a time. Each chunk has its own gradient, and they are
// summed in order, so the result does not depend on the number of threads.
const chunkRows = 32

// cpu is a [Session] on the processor. A step allocates nothing.
type cpu struct {
	Job
	kernels   kernel.Set
	state     State
	gradients []float32 // one for each chunk of a batch
	losses    []float64 // likewise
	workers   []*worker

	claimed, done atomic.Int64
}

// NewCPU starts a job from a state, which it copies.
func NewCPU(job Job, start State, threads int, kernels kernel.Set) Session {
	chunks := job.Batch / chunkRows
	job.Losses = job.LossOfEach()
	c := &cpu{Job: job, kernels: kernels, state: start.clone(), gradients: make([]float32, chunks*len(start.Weights)), losses: make([]float64, chunks)}
	for range max(min(threads, chunks, runtime.GOMAXPROCS(0)), 1) {
		c.workers = append(c.workers, newWorker(c))
	}
	return c
}

func (s State) clone() State {
	return State{slices.Clone(s.Weights), slices.Clone(s.Mean), slices.Clone(s.Square)}
}

func (c *cpu) State() (State, error) { return c.state.clone(), nil }

func (*cpu) Close() error { return nil }

// inPhases runs tasks on all workers. No task starts before those below opensAt(task) are done. A phase
// lasts tens of microseconds, far too short to sleep through, so the workers spin.
func (c *cpu) inPhases(tasks int, opensAt func(task int) int, run func(w *worker, task int)) {
	c.claimed.Store(0)
	c.done.Store(0)
	var group sync.WaitGroup
	for _, w := range c.workers {
		group.Go(func() {
			for task := c.claimed.Load(); task < int64(tasks); task = c.claimed.Load() {
				for spins := 1; c.done.Load() < int64(opensAt(int(task))); spins++ {
					if spins%20_000 == 0 {
						runtime.Gosched()
					}
				}
				if c.claimed.CompareAndSwap(task, task+1) {
					run(w, int(task))
					c.done.Add(1)
				}
			}
		})
	}
	group.Wait()
}

func (c *cpu) Epoch(order []int32, steps []Step) (float64, error) {
	chunks, size := len(c.losses), len(c.state.Weights)
	perStep := chunks + len(c.workers)
	clear(c.losses)
	for _, w := range c.workers {
		w.transposedAt = -1
	}
	opensAt := func(task int) int {
		if first := task - task%perStep; task-first < chunks {
			return first
		}
		return task - task%perStep + chunks
	}
	c.inPhases(len(steps)*perStep, opensAt, func(w *worker, task int) {
		step, part := task/perStep, task%perStep
		if part >= chunks {
			w.update(part-chunks, steps[step])
			return
		}
		batch := order[step*c.Batch : min((step+1)*c.Batch, len(order))]
		samples := batch[min(part*chunkRows, len(batch)):min((part+1)*chunkRows, len(batch))]
		c.losses[part] += w.learn(step, steps[step], samples, len(batch), c.gradients[part*size:][:size])
	})
	total := 0.0
	for _, loss := range c.losses {
		total += loss
	}
	return total / float64(len(order)), nil
}

// update sums the chunks' gradients and applies them, for one share of the weights.
func (w *worker) update(share int, step Step) {
	if step.MeanGain == 0 {
		return
	}
	size := len(w.state.Weights)
	from, to := size/16*share/len(w.workers)*16, size/16*(share+1)/len(w.workers)*16
	gradient := w.gradients[from:to]
	if len(w.losses) > 1 {
		w.kernels.AddRows(gradient, w.gradients[size+from:], size, len(w.losses)-1)
	}
	s, n := &w.state, w.Network
	w.adam = kernel.AdamState{Weights: s.Weights[from:to], Mean: s.Mean[from:to], Square: s.Square[from:to], Lower: n.Lower[from:to], Upper: n.Upper[from:to]}
	w.kernels.Adam(&w.adam, gradient, step.AdamStep)
	for _, l := range n.Layers {
		if first, end := max(from, l.Weights), min(to, l.bias()); step.Decay > 0 && first < end {
			blas32.Scal(1-step.Decay, blas32.Vector{N: end - first, Inc: 1, Data: s.Weights[first:end]})
		}
	}
}

func (c *cpu) Predict(samples []int32) ([]float32, error) {
	n := c.Network
	outputs := make([]float32, len(samples)*n.Outputs)
	c.inPhases((len(samples)+chunkRows-1)/chunkRows, func(int) int { return 0 }, func(w *worker, task int) {
		chunk := samples[task*chunkRows : min((task+1)*chunkRows, len(samples))]
		w.forward(chunk)
		for r := range chunk {
			copy(outputs[(task*chunkRows+r)*n.Outputs:], w.values[r*n.Row+n.Output():][:n.Outputs])
		}
	})
	return outputs, nil
}
