package train

import (
	"cmp"
	"context"
	"errors"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/network/dataset"
)

const (
	defaultWalks, decisionsPerWalk, scenariosPerStep = 3000, 48, 4
	// A part has walksPerPart, so that a time limit or a killed job loses little.
	walksPerPart = 10
	// wantedItemBytes is the most data that the default counts lead to. A fit takes three times that.
	wantedItemBytes = 512 << 20
)

// describeSizes fills in the manifest for a source of sizes. Nothing in it is measured, so that shards agree.
func (c *collection) describeSizes(ctx context.Context) error {
	if c.Recipe == PaperRecipe {
		return fault.Inputf("the paper's recipe derives no features; use the default one for a model in many sizes")
	}
	m, source := &c.manifest, c.source.sizes
	m.Layout = source.Encode()
	first, err := c.openWalk(ctx, 0)
	if err != nil {
		return err
	}
	features := first.seen.Features
	m.Columns, m.Meeting = [2]int{len(features.X[0]), len(features.Xi[0])}, meetingOf(features)
	m.Concave, m.FixedFirstCost = !first.traits.Uncertain.Recourse(), hasFixedFirstCost(first.problem.Source)
	m.Decisions, m.Scenarios = cmp.Or(c.Decisions, decisionsPerWalk), cmp.Or(c.Scenarios, scenariosPerStep)
	typical := float64(len(features.X)*source.Size(source.labelled[len(source.labelled)/2])) / float64(first.seen.Size)
	bytes := 4 * typical * float64(m.Decisions) * (float64(m.Columns[0]) + float64(m.Scenarios)*float64(m.Columns[1]))
	m.Instances = cmp.Or(c.Instances, max(min(defaultWalks, int(wantedItemBytes/bytes)), len(source.labelled)))
	m.Parts = min((m.Instances+walksPerPart-1)/walksPerPart, maxDayParts)
	if all := bytes * float64(m.Instances); all > limits.DataBytes || 4*all/float64(m.Parts) > limits.PartBytes {
		return errTooMuchData()
	}
	_, err = settingsOf(*m, c.Tuning)
	return err
}

// addWalk adds nothing for a mixed problem whose set is empty.
func (c *collection) addWalk(ctx context.Context, number int, part *dataset.Part) error {
	w, err := c.openWalk(ctx, number)
	if _, input := errors.AsType[*fault.Input](err); input && number >= len(c.source.sizes.labelled) {
		return nil
	} else if err != nil {
		return err
	}
	w.run(ctx, part)
	return w.in.Err()
}
