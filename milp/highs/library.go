// Package highs solves [milp.Model] values with HiGHS, which it loads at run time without cgo.
package highs

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"unsafe"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/platform/native"
)

var library = native.Library{
	Name:   "HiGHS",
	EnvVar: "NEUR2RO_HIGHS_LIB",
	Folder: "highs-" + native.HiGHSVersion,
	Files: map[string][]string{
		"linux":   {"libhighs.so.1", "libhighs.so"},
		"darwin":  {"libhighs.1.dylib", "libhighs.dylib"},
		"windows": {"highs.dll"},
	},
	Cure: "run `neur2ro doctor --install` (it needs pip)",
}

// Solver is a loaded HiGHS library. It is safe for concurrent use; each solve takes one thread.
type Solver struct {
	path, version string
	api
	heap trimmer
}

// Path is the file that was loaded.
func (s *Solver) Path() string { return s.path }

// Version is the library's version, such as "1.15.1".
func (s *Solver) Version() string { return s.version }

var loaded sync.Map // path → *Solver; a library is never unloaded

// Open loads HiGHS from NEUR2RO_HIGHS_LIB, the program's own folder, the user cache or the system. It installs nothing.
func Open() (*Solver, error) {
	var solver *Solver
	err := library.Find(func(path string, handle uintptr) error {
		if known, ok := loaded.Load(path); ok {
			solver = known.(*Solver)
			return nil
		}
		candidate := &Solver{path: path}
		if err := candidate.bind(handle); err != nil {
			return err
		}
		loaded.Store(path, candidate)
		solver = candidate
		return nil
	})
	return solver, err
}

// Install is [Open], except that it first puts a pinned, hash-checked copy into the user cache
// if none is found. It downloads with pip. A copy that is there and fails to load is an error.
func Install(ctx context.Context) (*Solver, error) {
	solver, err := Open()
	if failure, ok := errors.AsType[*fault.Library](err); !ok || !failure.Missing {
		return solver, err
	}
	if err := installWheel(ctx); err != nil {
		return nil, &fault.Library{
			Name: library.Name, Missing: true, Err: fmt.Errorf("installing failed: %w", err),
			Cure: "install HiGHS 1.15 or later yourself and set " + library.EnvVar + " to its shared library",
		}
	}
	return Open()
}

func installWheel(ctx context.Context) error {
	wheel, ok := native.HiGHSWheels[runtime.GOOS+"/"+runtime.GOARCH]
	if !ok {
		return fmt.Errorf("no copy is pinned for %s/%s", runtime.GOOS, runtime.GOARCH)
	}
	dir, err := library.CacheDir()
	if err != nil {
		return err
	}
	return wheel.Install(ctx, dir)
}

// api is the part of highs_c_api.h that this package calls.
type api struct {
	create            func() uintptr
	destroy           func(h uintptr)
	run               func(h uintptr) int32
	clearSolver       func(h uintptr) int32
	modelStatus       func(h uintptr) int32
	setBool, setInt   func(h uintptr, name string, value int32) int32
	setDouble         func(h uintptr, name string, value float64) int32
	setString         func(h uintptr, name, value string) int32
	intInfo           func(h uintptr, name string, value *int32) int32
	int64Info         func(h uintptr, name string, value *int64) int32
	doubleInfo        func(h uintptr, name string, value *float64) int32
	solution          func(h uintptr, values, reducedCosts, activities, duals []float64) int32
	setSparseSolution func(h uintptr, count int32, index []int32, value []float64) int32
	setCallback       func(h, callback, data uintptr) int32
	startCallback     func(h uintptr, kind int32) int32
	callbackItem      func(out unsafe.Pointer, name string) unsafe.Pointer
	addCols           func(h uintptr, count int32, cost, lower, upper []float64, nonzeros int32, start, index []int32, value []float64) int32
	addRows           func(h uintptr, count int32, lower, upper []float64, nonzeros int32, start, index []int32, value []float64) int32
	setIntegrality    func(h uintptr, from, to int32, integrality []int32) int32
	setOffset         func(h uintptr, offset float64) int32

	changeBounds, changeLimits func(h uintptr, count int32, set []int32, lower, upper []float64) int32
	changeCost                 func(h uintptr, count int32, set []int32, cost []float64) int32
	changeCoefficient          func(h uintptr, row, column int32, value float64) int32
	deleteRows, deleteCols     func(h uintptr, count int32, set []int32) int32
	dualRay                    func(h uintptr, known *int32, ray []float64) int32
	runTime                    func(h uintptr) float64
	stopCallback               func(h uintptr, kind int32) int32

	readModel                           func(h uintptr, path string) int32
	columns, rows, nonzeros, quadratics func(h uintptr) int32
	columnName, rowName                 func(h uintptr, index int32, name []byte) int32
	getLp                               func(h uintptr, format int32, columns, rows, nonzeros, sense *int32, offset *float64,
		cost, lower, upper, rowLower, rowUpper []float64, start, index []int32, value []float64, integrality []int32) int32
}

func (s *Solver) bind(handle uintptr) error {
	var major, minor, patch func() int32
	err := native.Bind(handle, map[string]any{"Highs_versionMajor": &major, "Highs_versionMinor": &minor, "Highs_versionPatch": &patch})
	if err != nil {
		return fmt.Errorf("not a HiGHS library: %w", err)
	}
	s.version = fmt.Sprintf("%d.%d.%d", major(), minor(), patch())
	if major() < 1 || major() == 1 && minor() < 15 {
		return fmt.Errorf("version %s is too old: 1.15 or later is needed (1.14.0 returns wrong optima)", s.version)
	}
	s.heap.bind(handle)
	var integerSize func(h uintptr) int32
	err = native.Bind(handle, map[string]any{
		"Highs_getSizeofHighsInt": &integerSize,
		"Highs_create":            &s.create, "Highs_destroy": &s.destroy, "Highs_run": &s.run, "Highs_clearSolver": &s.clearSolver,
		"Highs_getModelStatus": &s.modelStatus, "Highs_setBoolOptionValue": &s.setBool, "Highs_setIntOptionValue": &s.setInt,
		"Highs_setDoubleOptionValue": &s.setDouble, "Highs_setStringOptionValue": &s.setString,
		"Highs_getIntInfoValue": &s.intInfo, "Highs_getInt64InfoValue": &s.int64Info, "Highs_getDoubleInfoValue": &s.doubleInfo,
		"Highs_getSolution": &s.solution, "Highs_setSparseSolution": &s.setSparseSolution,
		"Highs_setCallback": &s.setCallback, "Highs_startCallback": &s.startCallback, "Highs_getCallbackDataOutItem": &s.callbackItem,
		"Highs_addCols": &s.addCols, "Highs_addRows": &s.addRows, "Highs_changeColsIntegralityByRange": &s.setIntegrality,
		"Highs_changeObjectiveOffset": &s.setOffset, "Highs_readModel": &s.readModel, "Highs_getLp": &s.getLp,
		"Highs_getNumCol": &s.columns, "Highs_getNumRow": &s.rows, "Highs_getNumNz": &s.nonzeros, "Highs_getHessianNumNz": &s.quadratics,
		"Highs_changeColsBoundsBySet": &s.changeBounds, "Highs_changeRowsBoundsBySet": &s.changeLimits,
		"Highs_changeCoeff":         &s.changeCoefficient,
		"Highs_changeColsCostBySet": &s.changeCost, "Highs_deleteRowsBySet": &s.deleteRows, "Highs_deleteColsBySet": &s.deleteCols,
		"Highs_getDualRay": &s.dualRay, "Highs_getRunTime": &s.runTime, "Highs_stopCallback": &s.stopCallback,
		"Highs_getColName": &s.columnName, "Highs_getRowName": &s.rowName,
	})
	if err == nil && integerSize(0) != 4 {
		return errors.New("it was built with 64-bit integers (HIGHSINT64), which are not supported")
	}
	return err
}

// withInstance creates, uses and destroys a HiGHS object on one thread, since its scheduler is per thread.
func (s *Solver) withInstance(use func(h uintptr)) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	h := s.newInstance()
	defer s.destroy(h)
	use(h)
}

func (s *Solver) newInstance() uintptr {
	h := s.create()
	s.setBool(h, "output_flag", 0)
	s.setInt(h, "threads", 1)
	return h
}
