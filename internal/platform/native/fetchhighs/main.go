// Command fetchhighs writes the pinned, hash-checked wheel of HiGHS for a platform to standard output, for a release.
package main

import (
	"context"
	"log"
	"os"

	"github.com/neur2ro-go/neur2ro/internal/platform/native"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: fetchhighs OS/ARCH")
	}
	wheel, pinned := native.HiGHSWheels[os.Args[1]]
	if !pinned {
		log.Fatalf("no copy of HiGHS is pinned for %s", os.Args[1])
	}
	data, err := wheel.Fetch(context.Background())
	if err == nil {
		_, err = os.Stdout.Write(data)
	}
	if err != nil {
		log.Fatal(err)
	}
}
