package problem_test

import (
	"math"
	"os"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

func TestTheBuilderNamesWhatIsWrong(t *testing.T) {
	foreign := problem.NewBuilder("other").First("z", problem.Binary())
	for says, spoil := range map[string]func(b *problem.Builder, x, u problem.Expr){
		"constraint square: it multiplies two variables": func(b *problem.Builder, x, _ problem.Expr) { b.Require("square", x.Times(x), problem.AtMost, x) },
		"objective: it multiplies two parameters":        func(b *problem.Builder, x, u problem.Expr) { b.Minimize(u.Times(u).Times(x)) },
		"another builder":              func(b *problem.Builder, _, _ problem.Expr) { b.Minimize(foreign) },
		"both Minimize and Maximize":   func(b *problem.Builder, x, _ problem.Expr) { b.Maximize(x) },
		`"x": the name is used twice`:  func(b *problem.Builder, _, _ problem.Expr) { b.Second("x", problem.Binary()) },
		"NaN is not a finite number":   func(b *problem.Builder, x, _ problem.Expr) { b.Minimize(x.Scale(math.NaN())) },
		"[0.2, 0.8] is empty":          func(b *problem.Builder, _, _ problem.Expr) { b.Second("y", problem.Integer(0.2, 0.8)) },
		"scenario 1: u = 2 is outside": func(b *problem.Builder, _, _ problem.Expr) { b.Scenario(2) },
	} {
		b := problem.NewBuilder("test")
		x, u := b.First("x", problem.Binary()), b.Parameter("u", problem.Continuous(0, 1))
		b.Minimize(x.Times(u))
		spoil(b, x, u)
		_, err := b.Build()
		testkit.Refused(t, err, says)
	}
}

func TestJSONFaultsAreNamedWithTheirLine(t *testing.T) {
	clean := string(testkit.Must(os.ReadFile(testkit.Path("examples", "location.json"))))
	for _, c := range [][3]string{
		{`"version": 1`, `"version": 4`, "line 3: version 4 is unknown"},
		{`"version": 1`, `"version": 2, "features": {}`, `line 3: features need "version": 3`},
		{`"sense": "min"`, `"sense": "least"`, "line 5: the sense"},
		{`"objective": 414`, `"objectve": 414`, `line 8: unknown field "objectve"`},
		{`"objective": 414`, `"objective": "414"`, `line 8: "objective" must be a number`},
		{`"objective": 414`, `"objective": 1e999`, "line 8: \"1e999\" is not a finite"},
		{`"objective": 414`, `"objective": NaN`, `line 8: "objective" is NaN`},
		{`"objective": 414`, `"objective": Infinity`, `line 8: "objective" is Infinity, but must be a finite number`},
		{`"objective": 414`, `"objective": 414, "lower": Infinity`, `line 8: "lower" is Infinity`},
		{`"objective": 414`, `"objective": 414 /* a year */`, "line 8: JSON has no comments"},
		{`"objective": 414`, "\"objective\": 414,\n", "line 8: JSON allows no comma after the last item"},
		{`"name": "open1"`, `"name": "open0"`, `line 8: the name "open0"`},
		{`"open0": -800`, `"opn0": -800`, `line 26: unknown variable "opn0"`},
		{`"open0": -800`, `"size0": -800`, `line 26: "size0" is given twice`},
		{`{"g1": 40}`, `{"g9": 40}`, `line 33: unknown parameter "g9"`},
		{`"location"`, strings.Repeat("[", 100), "limit of 32"},
		{"  }\n}\n", "", "ends in the middle"},
		{"  }\n}\n", "}} {}", "more text follows"},
	} {
		_, err := problem.ParseJSON([]byte(strings.Replace(clean, c[0], c[1], 1)))
		testkit.Refused(t, err, c[2])
	}
}

func TestFeaturesAreKeptInVersion3(t *testing.T) {
	b := problem.NewBuilder("described")
	b.Minimize(b.First("x[0]", problem.Binary()).Times(b.Parameter("u[0]", problem.Binary())))
	if plain := testkit.Must(testkit.Must(b.Build()).FormatJSON()); !strings.Contains(string(plain), `"version": 1`) {
		t.Errorf("without features it is\n%s", plain)
	}
	b.Feature("due[0]", 12.5)
	written := testkit.Must(testkit.Must(b.Build()).FormatJSON())
	if got := testkit.Must(problem.ParseJSON(written)).Features; len(got) != 1 || got[0] != (problem.Feature{Name: "due[0]", Value: 12.5}) {
		t.Errorf("got %v from\n%s", got, written)
	}
	b.Feature("due[0]", 1)
	_, err := b.Build()
	testkit.Refused(t, err, `feature "due[0]"`, "twice")
}
