package items

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Due dates grow with the number of jobs, and their lengths do not. So each column is divided by its trend,
//
//	Unit · size^Exponent,
//
// and not by its mean in the problem at hand, which would hide how tight that problem's due dates are.

// Trend is how a column's numbers grow with a problem's size.
type Trend struct {
	Exponent float64 `json:"exponent"`
	Unit     float64 `json:"unit"`
	// Low and High are the range of their root mean square in training, over the trend.
	Low  float64 `json:"low"`
	High float64 `json:"high"`
	// Centred says that a problem's mean is taken out first, since an offset such as a big-M would swamp the items.
	Centred bool `json:"centred,omitempty"`
}

func (t Trend) isValid() bool {
	return math.Abs(t.Exponent) <= maxExponent && t.Unit > 0 && t.Low >= 0 && t.High > 0
}

const (
	maxExponent = 3
	// An exponent is whole, unless the slope is further from that than wholeMargin and two standard errors.
	wholeMargin = 0.3
	// An offset swamps the items if it varies swamping times as much between problems, or outgrows them by outgrowing.
	swamping, outgrowing = 1.5, 0.7
)

func rootMeanSquare(values []float64) float64 {
	return floats.Norm(values, 2) / math.Sqrt(float64(len(values)))
}

func centred(values []float64) []float64 {
	rest := append([]float64{}, values...)
	floats.AddConst(-stat.Mean(values, nil), rest)
	return rest
}

// slopeOf regresses the logarithm of a measure on that of the size, over the problems where it is not 0.
func slopeOf(sizes []int, values [][]float64, measure func([]float64) float64) (slope, standardError float64) {
	var x, y []float64
	for i, own := range values {
		if measured := measure(own); measured > 1e-9*rootMeanSquare(own) {
			x, y = append(x, math.Log(float64(sizes[i]))), append(y, math.Log(measured))
		}
	}
	if len(x) < 2 || floats.Min(x) == floats.Max(x) {
		return 0, math.Inf(1)
	}
	intercept, slope := stat.LinearRegression(x, y, nil, false)
	floats.AddScaled(y, -slope, x)
	floats.AddConst(-intercept, y)
	return slope, floats.Norm(y, 2) / floats.Norm(centred(x), 2) / math.Sqrt(max(float64(len(x)-2), 1))
}

// trendOf takes a column's values in each problem.
func trendOf(sizes []int, values [][]float64) (t Trend) {
	spread := func(own []float64) float64 { return rootMeanSquare(centred(own)) }
	slope, doubt := slopeOf(sizes, values, rootMeanSquare)
	if inner, innerDoubt := slopeOf(sizes, values, spread); !math.IsInf(innerDoubt, 1) {
		var means, spreads []float64
		for i, own := range values {
			grown := math.Pow(float64(sizes[i]), slope)
			means, spreads = append(means, stat.Mean(own, nil)/grown), append(spreads, spread(own)/grown)
		}
		t.Centred = spread(means) > swamping*stat.Mean(spreads, nil) || slope-inner > max(outgrowing, 2*innerDoubt)
		if slope, doubt = (slope+inner)/2, max(doubt, innerDoubt); t.Centred {
			slope = inner
		}
	}
	if t.Exponent = math.Round(slope); math.Abs(slope-t.Exponent) > max(wholeMargin, 2*doubt) {
		t.Exponent = math.Round(2*slope) / 2
	}
	t.Exponent, t.Unit = min(max(t.Exponent, -maxExponent), maxExponent)+0, 1
	levels := make([]float64, len(values))
	for i, own := range values {
		levels[i] = rootMeanSquare(t.over(sizes[i], own))
	}
	if unit := stat.Mean(levels, nil); unit > 0 {
		t.Unit = unit
	}
	t.Low, t.High = floats.Min(levels)/t.Unit, max(floats.Max(levels)/t.Unit, 1)
	return t
}

func (t Trend) at(size int) float64 { return t.Unit * math.Pow(float64(size), t.Exponent) }

// over divides values by the trend.
func (t Trend) over(size int, values []float64) []float64 {
	if t.Centred {
		values = centred(values)
	}
	return floats.ScaleTo(make([]float64, len(values)), 1/t.at(size), values)
}

// excess is the factor by which values, over the trend, lie outside its range. It is 1 inside.
func (t Trend) excess(values []float64) float64 {
	level := rootMeanSquare(values)
	if level == 0 {
		return 1
	}
	return level / min(max(level, t.Low), t.High)
}
