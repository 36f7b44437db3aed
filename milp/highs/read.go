package highs

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/milp"
)

// File is the content of an LP or MPS file.
type File struct {
	Model         milp.Model // the objective is as written: see Maximize
	Maximize      bool
	VariableNames []string
	RowNames      []string
}

// ReadLP parses text in the LP format.
func (s *Solver) ReadLP(text []byte) (*File, error) { return s.read(text, "lp") }

// ReadMPS parses text in the MPS format.
func (s *Solver) ReadMPS(text []byte) (*File, error) { return s.read(text, "mps") }

// read goes through a temporary file because HiGHS takes only a path and trusts its extension.
func (s *Solver) read(text []byte, extension string) (file *File, err error) {
	dir, err := os.MkdirTemp("", "neur2ro-read-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	path := filepath.Join(dir, "model."+extension)
	if err := os.WriteFile(path, text, 0o600); err != nil {
		return nil, err
	}
	s.withInstance(func(h uintptr) {
		s.setDouble(h, "small_matrix_value", leastCoefficient)
		switch {
		case s.readModel(h, path) == statusError:
			err = fault.Inputf("HiGHS cannot read it as an .%s file: check the section names, signs and numbers", extension)
		case s.quadratics(h) > 0:
			err = fault.Inputf("the objective is quadratic; only linear models are supported")
		default:
			file, err = s.extract(h, longestLine(text))
		}
	})
	return file, err
}

func longestLine(text []byte) int {
	longest := 0
	for line := range bytes.Lines(text) {
		longest = max(longest, len(line))
	}
	return longest
}

func (s *Solver) extract(h uintptr, longestName int) (*File, error) {
	const rowWise, maximize = 2, -1
	n, m, nonzeros := s.columns(h), s.rows(h), s.nonzeros(h)
	cost, lower, upper, kinds := make([]float64, n), make([]float64, n), make([]float64, n), make([]int32, n)
	rowLower, rowUpper, start := make([]float64, m), make([]float64, m), make([]int32, m+1)
	index, value := make([]int32, nonzeros), make([]float64, nonzeros)
	var sense int32
	file := &File{}
	if s.getLp(h, rowWise, &n, &m, &nonzeros, &sense, &file.Model.Objective.Const, cost, lower, upper, rowLower, rowUpper, start, index, value, kinds) == statusError {
		return nil, errors.New("HiGHS did not hand back the model it read")
	}
	file.Maximize, start[m] = sense == maximize, nonzeros
	buffer := make([]byte, longestName+512) // HiGHS copies a name without a length
	name := func(get func(uintptr, int32, []byte) int32, i int32, kind string) string {
		buffer[0] = 0
		if get(h, i, buffer); buffer[0] == 0 {
			return fmt.Sprint(kind, i)
		}
		return string(buffer[:bytes.IndexByte(buffer, 0)])
	}
	for j := range n {
		file.VariableNames = append(file.VariableNames, name(s.columnName, j, "column"))
		if kinds[j] > 1 {
			return nil, fault.Inputf("variable %q is semi-continuous, which is not supported", file.VariableNames[j])
		}
		file.Model.AddVariable(milp.Variable{Lower: lower[j], Upper: upper[j], Integer: kinds[j] == 1})
		file.Model.Objective.Add(int(j), cost[j])
	}
	for i := range m {
		row := milp.Row{Lower: rowLower[i], Upper: rowUpper[i]}
		for k := start[i]; k < start[i+1]; k++ {
			row.Terms = append(row.Terms, milp.Term{Index: int(index[k]), Coef: value[k]})
		}
		file.Model.Rows, file.RowNames = append(file.Model.Rows, row), append(file.RowNames, name(s.rowName, i, "row"))
	}
	return file, nil
}
