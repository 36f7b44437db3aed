package train

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
)

// settings are the finer points of a recipe.
type settings struct {
	towerSettings
	// These are for days.
	effort     float64 // the seconds for each day's solve
	slopes     float64 // the weight of errors in slopes
	hidden     float64 // ReLUs of the rater; also those of each item, where features are derived
	guessSteps float64 // the guesser's updates
}

// towerSettings are part of what checkpoints are recognised by, so they must not change.
type towerSettings struct {
	worstShare float64 // of the scenarios, drawn near true worst cases; with any, decisions are near good ones too
	ranking    float64 // the weight of errors between the scenarios of one decision
	stability  float64
	concave    float64
	rounds     float64 // of retraining on what neural CCG visits
	rate       float64
}

// settingsOf gives a recipe's settings. Where the true cost is concave in ξ, so is our network. It then does best on
// the paper's broad sampling, unless x and ξ meet in each item, which lets it learn where worst cases lie. Elsewhere
// random decisions are mostly infeasible, so it samples near good ones.
func settingsOf(m dataset.Manifest, tuning map[string]float64) (settings, error) {
	s := settings{towerSettings: towerSettings{worstShare: 0.5, ranking: 10, stability: 0.01, rate: 2e-3}}
	if m.Concave {
		s.worstShare, s.concave, s.ranking = 0, 1, 100
	}
	if m.Concave && m.Meeting > 0 {
		s.worstShare, s.rate = 0.8, 5e-3
	}
	if Recipe(m.Recipe) == PaperRecipe {
		s.towerSettings = towerSettings{ranking: 1, rate: 1e-3}
	}
	type field struct {
		value           *float64
		lowest, highest float64
	}
	fields := map[string]field{
		"worst_share": {&s.worstShare, 0, 1}, "ranking": {&s.ranking, 0, 1e4}, "stability": {&s.stability, 0, 1},
		"concave": {&s.concave, 0, 1}, "rounds": {&s.rounds, 0, 10}, "rate": {&s.rate, 0, 1},
	}
	if m.Context > 0 {
		s = settings{towerSettings: towerSettings{ranking: 10, rate: 3e-3}, effort: 0.7, slopes: 10, hidden: 128, guessSteps: 4000}
		fields = map[string]field{
			"ranking": fields["ranking"], "rate": fields["rate"],
			"effort": {&s.effort, 0.001, 1e4}, "slopes": {&s.slopes, 0, 100}, "hidden": {&s.hidden, 1, 1024},
			"guess_steps": {&s.guessSteps, 1, 1e6},
		}
	}
	if m.HasItems() {
		s = settings{towerSettings: towerSettings{ranking: 3, stability: 0.01, rate: 3e-3}, hidden: 64}
		fields = map[string]field{"ranking": fields["ranking"], "stability": fields["stability"], "rate": fields["rate"], "hidden": {&s.hidden, 1, 1024}}
	}
	for _, name := range slices.Sorted(maps.Keys(tuning)) {
		field, known := fields[name]
		if !known {
			return s, fault.Inputf("unknown setting %q: use %s", name, strings.Join(slices.Sorted(maps.Keys(fields)), ", "))
		}
		if *field.value = tuning[name]; !(tuning[name] >= field.lowest && tuning[name] <= field.highest) {
			return s, fault.Inputf("the setting %s is %g; it must be from %g to %g", name, tuning[name], field.lowest, field.highest)
		}
	}
	return s, nil
}

// sampleCounts are the instances, the decisions for each, and the scenarios for each of those.
func sampleCounts(o Options, cheapLabels, flat bool) (instances, decisions, scenarios int) {
	switch {
	case o.Recipe == PaperRecipe:
		instances, decisions, scenarios = 500, 10, 50
	case cheapLabels && flat:
		instances, decisions, scenarios = 400, 8, 16
	case cheapLabels:
		instances, decisions, scenarios = 3000, 5, 16
	default: // each label is a MILP
		instances, decisions, scenarios = 150, 5, 8
	}
	return cmp.Or(o.Instances, instances), cmp.Or(o.Decisions, decisions), cmp.Or(o.Scenarios, scenarios)
}

const (
	batchSize       = 256
	groupSize       = 8
	validationShare = 0.2
)

// defaultEpochs stops a concave family model early, unless x and ξ meet in it. Trained longer it predicts better, but
// its worst scenarios then hit few items, the main problem dodges them, and the decisions get worse.
func defaultEpochs(m dataset.Manifest) int {
	switch {
	case Recipe(m.Recipe) == PaperRecipe:
		return 500
	case m.Context > 0:
		return 30
	case m.Concave && m.Meeting > 0:
		return 50
	case m.Concave && m.Features != "":
		return 15
	}
	return 100
}

// shapeOf gives the paper's two architectures: the larger for items with many features.
func shapeOf(m dataset.Manifest, s settings) mlp.Shape {
	paper := Recipe(m.Recipe) == PaperRecipe
	shape := mlp.Shape{
		Features: m.Columns, Flat: m.Features == "", Mean: !paper, Biases: !paper || m.Features == "", Concave: s.concave > 0,
		Item: [2]int{32, 16}, Tower: [2]int{64, 8}, Head: 8,
	}
	shape.Meeting = m.Meeting
	shape.Features[1] += mlp.MetColumns(m.Meeting)
	if max(shape.Features[0], shape.Features[1]) <= 4 {
		shape.Item, shape.Tower = [2]int{16, 4}, [2]int{32, 8}
	}
	if shape.Flat || m.Meeting > 0 { // x reaches the ReLUs of both towers, so there are few
		shape.Tower = [2]int{16, 8}
	}
	return shape
}

// rateAt is constant in the paper's recipe, and falls along a cosine in ours.
func (s settings) rateAt(recipe Recipe, progress float64) float64 {
	if recipe == PaperRecipe {
		return s.rate
	}
	return s.rate * cosineShare(progress)
}

func cosineShare(progress float64) float64 {
	return 0.01 + 0.99*(1+math.Cos(math.Pi*min(progress, 1)))/2
}
