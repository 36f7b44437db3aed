package mlp_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/mlp/mlptest"
	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/graph"
	"github.com/neur2ro-go/neur2ro/internal/network/lower"
	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

// exported evaluates a sample on the ONNX export, in float64 and with none of the trainer's code.
func exported(t *testing.T, job mlp.Job, weights []float32, sample int32) (outputs []float64) {
	t.Helper()
	identity := func(n int) mlp.Scaling {
		return mlp.Scaling{Shift: make([]float32, n), Factor: slices.Repeat([]float32{1}, n)}
	}
	n, inputs := job.Network, map[string]lower.Tensor{}
	var model *onnxio.Model
	if n.Shallow {
		var w graph.Writer
		u := w.Concat(1, w.Input("x", onnxio.Dim{Size: n.Features[0]}), w.Input("xi", onnxio.Dim{Size: n.Features[1]}))
		n.WriteOutputs(&w, weights, u, n.WriteHidden(&w, weights, u), slices.Clone)
		w.Output("all", n.Outputs)
		model = w.Model()
	} else {
		model = n.Export(weights, mlp.Ends{Features: [2]mlp.Scaling{identity(n.Features[0]), identity(n.Features[1])}, Cost: identity(1), Further: []string{"risk"}[:n.Outputs-1]})
	}
	for side, block := range []int32{job.Samples.Decision[sample], sample} {
		values, features := job.Samples.Sides[side].Block(block), job.Samples.Sides[side].Features
		input := lower.Tensor{Type: onnxio.Float64, Shape: []int{1, len(values) / features, features}}
		if n.Flat {
			input.Shape = input.Shape[1:]
		}
		for _, value := range values {
			input.Data = append(input.Data, circuit.Expr{Const: float64(value)})
		}
		inputs[model.Graph.Inputs[side].Name] = input
	}
	for _, output := range testkit.Must(lower.Run(t.Context(), model, circuit.NewBuilder(circuit.Domain{}), inputs)) {
		for _, value := range output.Data {
			outputs = append(outputs, value.Const)
		}
	}
	return outputs
}

func lossOf(kind mlp.Loss, output, target float64) float64 {
	switch e := math.Abs(output - target); {
	case kind == mlp.Logistic:
		return math.Log(1+math.Exp(output)) - output*target
	case kind == mlp.Squared:
		return e * e
	case e < mlp.Knee:
		return e * e / mlp.Knee / 2
	default:
		return e - mlp.Knee/2
	}
}

// slopesLoss is that of one sample, by the package's formulas.
func slopesLoss(job mlp.Job, weights []float32, sample int32) (loss float64) {
	n := job.Network
	u, first, last := slices.Concat(job.Samples.Sides[0].Block(sample/8), job.Samples.Sides[1].Block(sample)), n.Layers[0], n.Layers[1]
	w := func(i, h int) float64 { return float64(weights[first.Weights+i*n.Head+h]) }
	v := func(row int) float64 { return float64(weights[last.Weights+row*last.OutWidth]) }
	for k, target := range job.Slopes[int(sample)*n.Sloped:][:n.Sloped] {
		input := len(u) - n.Sloped + k
		slope := v(n.Head + input)
		for h := range n.Head {
			sum := w(first.InWidth, h)
			for i, value := range u {
				sum += float64(value) * w(i, h)
			}
			slope += w(input, h) * min(max(0.5+sum/mlptest.Ramp, 0), 1) * v(h)
		}
		loss += float64(job.SlopeWeight) * lossOf(mlp.Huber, slope, float64(target))
	}
	return loss
}

// groupLoss is the mean over the first 8 samples.
func groupLoss(t *testing.T, job mlp.Job, weights []float32) (total float64) {
	t.Helper()
	var errors []float64
	kinds := job.LossOfEach()
	for sample := range int32(8) {
		for o, output := range exported(t, job, weights, sample) {
			switch target := float64(job.Samples.Label[int(sample)*len(kinds)+o]); {
			case target == mlp.NoTarget:
			case o > 0:
				total += lossOf(kinds[o], output, target)
			case job.Slopes != nil:
				total += slopesLoss(job, weights, sample)
				fallthrough
			default:
				errors = append(errors, output-target)
			}
		}
	}
	mean := stat.Mean(errors, nil)
	for _, e := range errors {
		total += lossOf(kinds[0], mean, 0) + 3*lossOf(kinds[0], e, mean)
	}
	return total / 8
}

func TestGradientsEqualFiniteDifferencesOfTheExport(t *testing.T) {
	for name, shape := range mlptest.Shapes {
		job, start, order := mlptest.Job(shape)
		got, gradient, err := mlptest.Gradient(mlp.NewCPU(job, start, 1, kernel.Best), order[:8])
		testkit.Check(err)
		before, stride := groupLoss(t, job, start.Weights), len(gradient)/testkit.Sized(30, 150)|1
		if testkit.Near(t, name+": the loss", got, before, 1e-5); shape.Sloped > 0 {
			stride = 1
		}
		for i := 0; i < len(gradient); i += stride {
			if weight := start.Weights[i]; job.Network.Lower[i] < 0 && job.Network.Upper[i] > 0 || weight != 0 {
				start.Weights[i] = weight + 1e-6
				testkit.Near(t, name+": the gradient", float64(gradient[i]), (groupLoss(t, job, start.Weights)-before)/float64(start.Weights[i]-weight), 2e-4)
				start.Weights[i] = weight
			}
		}
	}
}

// With no label but its slopes, a convex output learns a kink, and its signs hold.
func TestSlopesAloneTeachAKink(t *testing.T) {
	job, start, order := mlptest.SizedJob(mlp.Shape{Features: [2]int{1, 2}, Shallow: true, Head: 16, Sloped: 1, Signs: []int{1}}, 25, 1, 1)
	job.Ranking, job.SlopeWeight, job.Losses = 0, 1000, []mlp.Loss{mlp.Huber}
	for u := range slices.Chunk(job.Samples.Sides[1].Data, 2) {
		job.Slopes = append(job.Slopes, float32(math.Copysign(1, float64(u[1]-0.5))))
	}
	session := mlp.NewCPU(job, start, 1, kernel.Best)
	for epoch := range 400 {
		testkit.Must(session.Epoch(order, mlptest.Steps(epoch)))
	}
	weights := testkit.Must(session.State()).Weights
	at := func(u float32) float64 {
		job.Samples.Sides[1].Data[1] = u
		return exported(t, job, weights, 0)[0]
	}
	testkit.Near(t, "the slope below the kink", at(-0.5)-at(-1.5), -1, 0.1)
	testkit.Near(t, "the slope above it", at(2)-at(1), 1, 0.1)
	if last := job.Network.Layers[1]; slices.Min(weights[last.Weights:][:16*last.OutWidth]) < 0 {
		t.Error("a weight of the convex output is negative")
	}
}

func TestAStillEpochOnlyMeasures(t *testing.T) {
	job, start, order := mlptest.Job(mlptest.Shapes["rater"])
	session := mlp.NewCPU(job, start, 2, kernel.Best)
	loss := testkit.Must(session.Epoch(order[:8], []mlp.Step{mlp.Still(mlptest.Ramp)}))
	if testkit.Near(t, "the loss", loss, groupLoss(t, job, start.Weights), 1e-5); !reflect.DeepEqual(testkit.Must(session.State()), start) {
		t.Error("the state has changed")
	}
}

func TestTrainingLearnsAndIgnoresTheThreadCount(t *testing.T) {
	for name, shape := range mlptest.Shapes {
		job, start, order := mlptest.Job(shape)
		var states []mlp.State
		for _, threads := range []int{1, 2} {
			session, losses := mlp.NewCPU(job, start, threads, kernel.Best), []float64{}
			for epoch := range 150 {
				losses = append(losses, testkit.Must(session.Epoch(order, mlptest.Steps(epoch))))
			}
			if states = append(states, testkit.Must(session.State())); !(losses[149] < 0.8*losses[0]) {
				t.Errorf("%s: the loss went from %g to %g", name, losses[0], losses[149])
			}
			output := float64(testkit.Must(session.Predict(order))[199*job.Network.Outputs])
			testkit.Near(t, name+": the export", exported(t, job, states[0].Weights, 199)[0], output, 1e-4)
		}
		if !reflect.DeepEqual(states[0], states[1]) || math.IsNaN(float64(states[0].Weights[0])) {
			t.Errorf("%s: one thread and two disagree", name)
		}
	}
}

func TestAStepAllocatesNothing(t *testing.T) {
	job, start, order := mlptest.Job(mlptest.Shapes["paper"])
	session, steps := mlp.NewCPU(job, start, 1, kernel.Best), mlptest.Steps(0)
	allocations := func(batches int) float64 {
		return testing.AllocsPerRun(20, func() { testkit.Must(session.Epoch(order[:64*batches], steps[:batches])) })
	}
	if one, three := allocations(1), allocations(3); three > one {
		t.Errorf("an epoch of one step allocates %g times, and one of three steps %g", one, three)
	}
}

func TestTheExportMakesItemsMeetAsTheTrainerDoes(t *testing.T) {
	shape := mlptest.Shapes["padded"]
	job, _, _ := mlptest.Job(shape)
	x, xi := mlp.Side{Features: 3, Start: []int32{0, 4}}, mlp.Side{Features: 4, Start: []int32{0, 4}}
	x.Data, xi.Data = job.Samples.Sides[0].Data[:12], job.Samples.Sides[1].Data[:16]
	raw := &mlp.Samples{Sides: [2]mlp.Side{x, xi}, Decision: []int32{0}, Label: []float32{0}}
	shape.Meeting = 2
	shape.Features[1] += mlp.MetColumns(shape.Meeting)
	job.Network, job.Samples = mlp.New(shape), new(*raw)
	job.Samples.Sides[1] = raw.Met(shape.Meeting)
	start := job.Network.Initial(rand.New(rand.NewPCG(1, 2)))
	trained := testkit.Must(mlp.NewCPU(job, start, 1, kernel.Best).Predict([]int32{0}))[0]
	job.Samples = raw
	testkit.Near(t, "the export", exported(t, job, start.Weights, 0)[0], float64(trained), 1e-5)
}
