// Command specialist is the peer in scripts/sizes_study.py: a search written for each of two problems, which shares no
// code with the engine. It reads a request from its input, and prints the worst-case profit of the best decision found.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"time"
)

type request struct {
	Seconds float64
	Packing *packing
	Routing *routing
}

// clock returns the share of the search that has passed.
type clock func() float64

func main() {
	profit, err := answer(json.NewDecoder(os.Stdin))
	if err != nil {
		fmt.Fprintln(os.Stderr, "specialist:", err)
		os.Exit(1)
	}
	fmt.Println(profit)
}

func answer(input *json.Decoder) (float64, error) {
	var r request
	if err := input.Decode(&r); err != nil {
		return 0, err
	}
	began, rng := time.Now(), rand.New(rand.NewPCG(1, 1))
	passed := func() float64 { return time.Since(began).Seconds() / r.Seconds }
	switch {
	case r.Packing != nil:
		return r.Packing.search(rng, passed), nil
	case r.Routing != nil:
		return r.Routing.search(rng, passed), nil
	}
	return 0, errors.New("the request has neither a packing nor a routing")
}
