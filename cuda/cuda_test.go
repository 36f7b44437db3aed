package cuda

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/mlp"
	"github.com/neur2ro-go/neur2ro/internal/mlp/mlptest"
	"github.com/neur2ro-go/neur2ro/internal/platform/kernel"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/train"
)

func TestNVRTCCompilesEveryKernelForTwoArchitectures(t *testing.T) {
	testkit.Needs(t, "NEUR2RO_NVRTC_LIB")
	for _, capability := range []int{75, 90} {
		image := testkit.Must(compileKernels(capability))
		for _, name := range regexp.MustCompile(`(?m)^KERNEL (\w+)`).FindAllStringSubmatch(kernelSource, -1) {
			if !bytes.HasPrefix(image, []byte("\x7fELF")) || !bytes.Contains(image, []byte(".text."+name[1]+"\x00")) {
				t.Errorf("the image for sm_%d lacks %s", capability, name[1])
			}
		}
	}
	if _, err := compileKernels(11); err == nil || !strings.Contains(err.Error(), "sm_11") {
		t.Errorf("an unknown architecture gave %v", err)
	}
}

// openStandIn loads the stand-in in place of the driver, with the real compiler if there is one.
func openStandIn(t *testing.T, defines ...string) (train.Device, error) {
	t.Helper()
	arguments := append([]string{"-std=c++17", "testdata/standin.cpp"}, defines...)
	if include := os.Getenv("NEUR2RO_CUDA_INCLUDE"); include != "" {
		arguments = append(arguments, "-DWITH_CUDA_H", "-I"+include)
	}
	t.Setenv("NEUR2RO_CUDA_LIB", testkit.SharedLibrary(t, "c++", arguments...))
	if os.Getenv("NEUR2RO_NVRTC_LIB") != "" {
		return Open()
	}
	return open(func(int) ([]byte, error) { return []byte("\x7fELF"), nil })
}

func checkAgainstTheCPU(t *testing.T, device train.Device) {
	t.Helper()
	for name, shape := range mlptest.Shapes {
		job, start, order := mlptest.Job(shape)
		job.Stability = 0.01
		sessions := []mlp.Session{testkit.Must(device.Open(job, start)), mlp.NewCPU(job, start, 1, kernel.Best)}
		_, got, err := mlptest.Gradient(sessions[0], order[:56])
		testkit.Check(err)
		_, want, err := mlptest.Gradient(sessions[1], order[:56])
		testkit.Check(err)
		for i := range want {
			testkit.Near(t, fmt.Sprint(name, ": gradient ", i), float64(got[i]), float64(want[i]), 1e-5)
		}
		for epoch := range 8 {
			steps := mlptest.Steps(epoch)
			testkit.Near(t, fmt.Sprint(name, ": loss ", epoch), testkit.Must(sessions[0].Epoch(order, steps)), testkit.Must(sessions[1].Epoch(order, steps)), 1e-3)
		}
		testkit.Near(t, name+": an output", float64(testkit.Must(sessions[0].Predict(order))[199]), float64(testkit.Must(sessions[1].Predict(order))[199]), 1e-2)
		testkit.Check(sessions[0].Close())
	}
}

func TestTheHostCodeAndKernelsMatchTheCPU(t *testing.T) {
	device := testkit.Must(openStandIn(t))
	checkAgainstTheCPU(t, device)
	var curves [2][]train.Epoch
	for i, device := range []train.Device{device, nil} {
		options := train.Options{Instances: 10, Decisions: 2, Epochs: 4, Device: device, Solver: testkit.HiGHS()}
		curves[i] = testkit.Must(train.Run(t.Context(), testkit.Must(train.Family("knapsack")), t.TempDir(), options)).Curve
	}
	testkit.Near(t, "the last validation loss", float64(curves[0][3].ValidationLoss), float64(curves[1][3].ValidationLoss), 1e-3)
}

func TestARealGPUMatchesTheCPU(t *testing.T) {
	if _, err := os.Stat("/dev/nvidiactl"); err != nil {
		t.Skip("this machine has no NVIDIA GPU")
	}
	checkAgainstTheCPU(t, testkit.Must(Open()))
}

func TestDriverFailuresAreExplained(t *testing.T) {
	if _, err := openStandIn(t, "-DSTANDIN_DEVICES=0"); err == nil || !strings.Contains(err.Error(), "no CUDA-capable device") || !strings.Contains(err.Error(), "--device cpu") {
		t.Errorf("with no GPU: %v", err)
	}
	job, start, _ := mlptest.Job(mlptest.Shapes["flat"])
	if _, err := testkit.Must(openStandIn(t, "-DSTANDIN_ALLOCATIONS=3")).Open(job, start); err == nil || err.Error() != "cuMemAlloc: out of memory (2)" {
		t.Errorf("with little memory: %v", err)
	}
}

func ExampleOpen() {
	options := train.Options{Instances: 10, Epochs: 2, Solver: testkit.HiGHS()}
	// Without a GPU, this program chooses to train on the CPU.
	if device, err := Open(); err == nil {
		options.Device = device
	}
	work := testkit.Must(os.MkdirTemp("", "training"))
	result, err := train.Run(context.Background(), testkit.Must(train.Family("knapsack")), work, options)
	if err = errors.Join(err, os.RemoveAll(work)); err != nil {
		panic(err)
	}
	fmt.Println(result.Labels, "labels,", len(result.Curve), "epochs")
	// Output: 800 labels, 2 epochs
}
