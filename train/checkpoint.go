package train

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/atomicfile"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/files/npz"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/internal/mlp"
)

const checkpointFormat = 1

// The checkpoints in a work folder: of the network that rates, and of a guesser.
const checkpointName, guesserCheckpointName = "checkpoint.npz", "guesser.npz"

// hasCheckpoint reports whether a fit has begun in a folder, so that its data must stay as they are.
func hasCheckpoint(work string) bool {
	return slices.ContainsFunc([]string{checkpointName, guesserCheckpointName}, func(name string) bool {
		_, err := os.Stat(filepath.Join(work, name))
		return err == nil
	})
}

// checkpoint is all that a fit has learned after some epochs.
type checkpoint struct {
	mlp.State
	best  []float32 // the weights of the epoch that validated best
	curve []Epoch
}

func (c *checkpoint) save(path string, job uint32) error {
	var curve []float32
	for _, epoch := range c.curve {
		curve = append(curve, epoch.TrainingLoss, epoch.ValidationLoss, epoch.ValidationMAE)
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		return npz.Write(w, map[string]npz.Array{
			"format": {Ints: []int32{checkpointFormat}}, "job": {Ints: []int32{int32(job)}}, "curve": {Floats: curve, Columns: 3},
			"weights": {Floats: c.Weights}, "mean": {Floats: c.Mean}, "square": {Floats: c.Square}, "best": {Floats: c.best},
		})
	})
}

// load leaves the checkpoint as it is if there is no file.
func (c *checkpoint) load(path string, job uint32) error {
	data, err := textfile.ReadBytes(path, limits.PartBytes)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	arrays, err := npz.Read(data)
	if err != nil {
		return fault.InFile(path, err)
	}
	valid := slices.Equal(arrays["format"].Ints, []int32{checkpointFormat}) && slices.Equal(arrays["job"].Ints, []int32{int32(job)}) && arrays["curve"].Columns == 3
	for _, name := range []string{"weights", "mean", "square", "best"} {
		valid = valid && len(arrays[name].Floats) == len(c.Weights)
	}
	if !valid {
		return fault.InFile(path, fmt.Errorf("this checkpoint is of other data or settings, or not of format %d; delete it to start again", checkpointFormat))
	}
	c.State, c.best = mlp.State{Weights: arrays["weights"].Floats, Mean: arrays["mean"].Floats, Square: arrays["square"].Floats}, arrays["best"].Floats
	for row := range slices.Chunk(arrays["curve"].Floats, 3) {
		c.curve = append(c.curve, Epoch{row[0], row[1], row[2]})
	}
	return nil
}
