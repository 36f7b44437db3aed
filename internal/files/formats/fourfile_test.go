package formats

import (
	"bytes"
	"compress/gzip"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/problem"
)

// stock buys at 2 now or 7 later, for a demand of 4 + u with u up to 3.
var stock = map[string]string{
	"model":      "min\n2 now + 7 later\nst\nneed: now + later >= 4\nbounds\nnow <= 5\ngeneral\nnow\nend",
	"set":        "min\n0 u\nbounds\nu <= 3\nend",
	"parameters": "@RHS\nneed u 1",
	"stages":     "@NUMVARS\n1\n@NUMCONSTRS\n1\n@VARSBEGIN\nlater 0\n@VARSEND\n@CONSTRSBEGIN\nneed\n@CONSTRSEND",
}

// stockWith replaces text in the files, given as a file, the old text and the new.
func stockWith(changes ...string) (*problem.Problem, error) {
	texts := maps.Clone(stock)
	for ; len(changes) > 0; changes = changes[3:] {
		texts[changes[0]] = strings.Replace(texts[changes[0]], changes[1], changes[2], 1)
	}
	return loadTexts(texts)
}

func TestFourFilesMeanWhatIdolMeans(t *testing.T) {
	for name, c := range map[string]struct {
		changes []string
		optimum float64
	}{
		"as it is":                     {nil, 10 + 14},
		"repeated terms add up":        {[]string{"parameters", "u 1", "u 1\nneed u 0.5\nneed u 0.5"}, 10 + 35},
		"a parameter only in bounds":   {[]string{"set", "min\n0 u\n", ""}, 10 + 14},
		"a variable only in bounds":    {[]string{"model", "now <= 5", "now <= 5\nextra <= 1", "parameters", "@RHS", "@MAT\nneed extra u 1\n@RHS"}, 8},
		"@OBJ adds to what is written": {[]string{"model", "min\n2 now + 7", "max\n-2 now - 7", "parameters", "@RHS", "@OBJ\nnow u -1\n@RHS"}, 25 + 14},
		"a fixed column in both": {[]string{
			"model", "2 now", "2 now + 3 __constant", "model", "now <= 5", "now <= 5\n__constant = 1",
			"set", "0 u\nbounds", "0 u + __constant\nst\nu + __constant <= 3\nbounds\n__constant = 1",
		}, 3 + 10 + 7},
	} {
		p, err := stockWith(c.changes...)
		if err != nil || len(p.Set.Parameters) != 1 {
			t.Errorf("%s: got %+v and %v", name, p, err)
			continue
		}
		p = testkit.Must(problem.ParseJSON(testkit.Must(p.FormatJSON())))
		for i, v := range p.First {
			p.First[i].Integer = v.Upper <= 1 || v.Integer // so that brute force can list them
		}
		testkit.Near(t, name, testkit.Optimum(p), c.optimum, 1e-9)
	}
}

func TestNamesThatCannotBeMeantAreRefused(t *testing.T) {
	for says, changes := range map[string][]string{
		`set: line 4: "now" is also a variable of the model, so the set would depend on the decision`: {"set", "bounds", "st\nu + now <= 6\nbounds"},
		`set: line 4: "now" is also a variable`:                                                       {"set", "bounds", "bounds\nnow = 2"},
		`set: line 4: "U" appears only under Bounds`:                                                  {"set", "u <= 3", "U <= 3"},
		`model: line 6: "Now" appears only under Bounds`:                                              {"model", "now <= 5", "Now = 5"},
	} {
		_, err := stockWith(changes...)
		testkit.Refused(t, err, says)
	}
}

func TestAFolderMayBeGzippedAndHaveNoSecondStage(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{"model.lp.gz": stock["model"], "uncertainty.mps.gz": stock["set"], "parameters.par.gz": stock["parameters"]} {
		var packed bytes.Buffer
		writer := gzip.NewWriter(&packed)
		testkit.Must(writer.Write([]byte(text)))
		testkit.Check(writer.Close())
		testkit.Check(os.WriteFile(filepath.Join(dir, name), packed.Bytes(), 0o600))
	}
	files, found := FourFilesIn(dir)
	if p := testkit.Must(files.Load(ReadFile)); !found || len(p.First) != 2 || len(p.Second) != 0 || len(p.Notes) != 1 {
		t.Errorf("got %+v", p)
	}
	testkit.Check(os.WriteFile(filepath.Join(dir, "model.aux"), []byte(stock["stages"]), 0o600))
	files, _ = FourFilesIn(dir)
	_, err := files.Load(ReadFile)
	testkit.Refused(t, err, "stages.aux: no such file")
	_, _, err = Parse(testkit.Must(os.ReadFile(files.Model))[:30], Scalars{})
	testkit.Refused(t, err, "gzip")
}

func TestIndexedNamesSurviveTheFourFiles(t *testing.T) {
	p, dir := testkit.Must(stockWith()), t.TempDir()
	p.Name, p.First[0].Name, p.Second[0].Name = "stock", "inflow[1,2]", "y(a,b)"
	testkit.Check(WriteFourFiles(p, dir))
	files, _ := FourFilesIn(dir)
	if again := testkit.Must(files.Load(ReadFile)); canonical(again) != canonical(p) {
		t.Errorf("got %s", canonical(again))
	}
}
