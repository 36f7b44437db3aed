// Command embed shows the engine inside another program: go run ./examples/embed examples/knapsack.txt
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/neur2ro-go/neur2ro/engine"
)

func main() {
	ctx := context.Background()
	eng, err := engine.New(ctx, engine.Config{InstallHiGHS: true})
	if err != nil {
		log.Fatal(err)
	}
	p, err := engine.LoadProblem(os.Args[len(os.Args)-1])
	if err != nil {
		log.Fatal(err)
	}
	result, err := eng.Solve(ctx, p, engine.Options{TimeLimit: 5 * time.Second})
	if err != nil {
		log.Fatal(err)
	}
	if fmt.Println(result.Status, result.X); result.Guaranteed != nil {
		fmt.Printf("guaranteed %.2f\n", *result.Guaranteed)
	}
}
