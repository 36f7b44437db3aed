package engine

import (
	"github.com/neur2ro-go/neur2ro/internal/files/formats"
	"github.com/neur2ro-go/neur2ro/problem"
)

// LoadProblem reads JSON or a family's own format, which it recognises from the content.
func LoadProblem(path string) (*problem.Problem, error) {
	p, _, err := formats.Load(formats.ReadFile, path, formats.Scalars{})
	return p, err
}

// ParseProblem is [LoadProblem] for a file's content.
func ParseProblem(data []byte) (*problem.Problem, error) {
	p, _, err := formats.Parse(data, formats.Scalars{})
	return p, err
}

// Scalars are the numbers that a CSV file of items, or a disruption file, does not hold.
type Scalars struct {
	Capacity, Gamma *float64 // of a knapsack; Γ also of a disruption problem
	Budget          *float64 // of capital budgeting
}

// LoadCSV reads knapsack items or budgeting projects, from CSV or .xlsx, or a disruption file. It also returns the
// columns that it did not use.
func LoadCSV(path string, scalars Scalars) (p *problem.Problem, ignored []string, err error) {
	return formats.Load(formats.ReadFile, path, formats.Scalars(scalars))
}

// FourFiles are the paths of a problem in the input format of the idol solver.
type FourFiles struct {
	Model       string // LP or MPS: the problem at ξ = 0
	Stages      string // .aux: the second stage's variables and rows; empty if there is no second stage
	Parameters  string // .par: the terms in ξ
	Uncertainty string // LP or MPS: the uncertainty set
}

// LoadFourFiles reads a problem in the four-file format.
func LoadFourFiles(files FourFiles) (*problem.Problem, error) {
	return formats.FourFiles(files).Load(formats.ReadFile)
}
