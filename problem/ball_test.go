package problem_test

import (
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

const withBalls = `{"format": "neur2ro-problem", "version": 2,
"first_stage": [{"name": "x", "upper": 1, "objective": {"nominal": 0, "per": {"a": 1, "b": -1}}}],
"uncertainty": {"parameters": [{"name": "a"}, {"name": "b", "lower": 0}],
"ellipsoids": [{"name": "near", "parameters": ["a", "b"], "centre": [1, 2], "scales": [1, 2],
  "covariance": [[4, 1], [1, 2]], "radius": 3}],
"budgets": [{"name": "swings", "limit": 2, "deviations": [{"nominal": -1, "per": {"a": 1, "b": -1}}]}]}}`

func TestABallInJSONIsThatOfTheBuilderAndSurvivesWriting(t *testing.T) {
	read := testkit.Must(problem.ParseJSON([]byte(withBalls)))
	b := problem.NewBuilder("")
	first, second := b.Parameter("a", problem.Continuous(math.Inf(-1), math.Inf(1))), b.Parameter("b", problem.Continuous(0, math.Inf(1)))
	b.Minimize(b.First("x", problem.Continuous(0, 1)).Times(first.Minus(second)))
	b.CorrelatedEllipsoid("near", 3, [][]float64{{4, 1}, {1, 2}}, first.Minus(problem.Const(1)), second.Minus(problem.Const(2)).Scale(0.5))
	b.Budget("swings", 2, first.Minus(second).Minus(problem.Const(1)))
	if built := testkit.Must(b.Build()); !reflect.DeepEqual(built.Set, read.Set) {
		t.Errorf("built %+v, read %+v", built.Set, read.Set)
	}
	squares := 0.0
	for _, deviation := range read.Set.Ellipsoids[0].Deviations {
		squares += math.Pow(deviation.At([]float64{4, 0}), 2)
	}
	testkit.Near(t, "dᵀΣ⁻¹d at d = (3, −1)", squares, (2*9+2*3+4)/7.0, 1e-12)
	if again := testkit.Must(problem.ParseJSON(testkit.Must(read.FormatJSON()))); !reflect.DeepEqual(again.Set, read.Set) {
		t.Errorf("wrote %+v, read %+v", read.Set, again.Set)
	}
}

func TestAProblemWithoutBallsIsStillWrittenInVersion1(t *testing.T) {
	p := testkit.Must(problem.ParseJSON(testkit.Must(os.ReadFile(testkit.Path("examples", "location.json")))))
	if text := string(testkit.Must(p.FormatJSON())); !strings.Contains(text, `"version": 1,`) {
		t.Errorf("it starts with %.80s", text)
	}
}

func TestFaultsInABallAreNamedWithTheirLine(t *testing.T) {
	for _, c := range [][3]string{
		{`"version": 2`, `"version": 1`, `line 4: "ellipsoids" needs "version": 2`},
		{`["a", "b"]`, `["a", "c"]`, `line 4: unknown parameter "c"`},
		{`["a", "b"]`, `["a", "a"]`, `line 4: the parameter "a" is listed twice`},
		{`"centre": [1, 2]`, `"centre": [1]`, "line 4: it has 1 values for 2 parameters"},
		{`"centre"`, `"center"`, `line 4: unknown field "center"`},
		{`"scales": [1, 2]`, `"scales": [1, 0]`, `line 4: the scale of "b" must be above 0`},
		{`[1, 2]],`, `[0, 2]],`, "line 5: the covariance is not symmetric in row 1, column 2"},
		{`[1, 2]],`, `[1, 0.25]],`, "line 5: the covariance is not positive definite"},
		{`[1, 2]],`, `[1]],`, "line 5: the covariance must have a row and a column"},
		{`"radius": 3`, `"radius": -3`, "its radius is negative"},
		{`"limit": 2, `, ``, `line 6: "limit" is missing`},
		{`"limit": 2`, `"limit": 2, "covariance": [[1]]`, `line 6: unknown field "covariance"`},
		{`"budgets"`, `"scenarios": [[1, 0], [9, 8]], "budgets"`, `outside the ellipsoid "near"`},
	} {
		_, err := problem.ParseJSON([]byte(strings.Replace(withBalls, c[0], c[1], 1)))
		testkit.Refused(t, err, c[2])
	}
}

func TestADeviationHoldsOnlyParameters(t *testing.T) {
	b := problem.NewBuilder("test")
	b.Ellipsoid("near", 1, b.Parameter("u", problem.Continuous(0, 1)).Plus(b.First("x", problem.Binary())))
	_, err := b.Build()
	testkit.Refused(t, err, "ellipsoid near", "holds a variable")
}
