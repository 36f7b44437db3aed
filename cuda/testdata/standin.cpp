// A stand-in for libcuda that runs kernels.cu on the CPU. It enforces what NVIDIA's documentation
// requires of a caller: initialisation, a current context, copies inside live allocations, and the rules of capture.
// With WITH_CUDA_H, its signatures and symbol names are checked against NVIDIA's own header.

#undef _FORTIFY_SOURCE  // it forbids a jump to another stack
#define _XOPEN_SOURCE 700

#include <cmath>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "block.h"

#ifdef WITH_CUDA_H
#include <cuda.h>
#else
enum CUresult { CUDA_SUCCESS = 0, CUDA_ERROR_INVALID_VALUE = 1, CUDA_ERROR_OUT_OF_MEMORY = 2, CUDA_ERROR_NOT_INITIALIZED = 3,
                CUDA_ERROR_NO_DEVICE = 100, CUDA_ERROR_INVALID_CONTEXT = 201, CUDA_ERROR_NOT_FOUND = 500,
                CUDA_ERROR_LAUNCH_FAILED = 719, CUDA_ERROR_STREAM_CAPTURE_UNSUPPORTED = 900 };
enum CUstreamCaptureMode { CU_STREAM_CAPTURE_MODE_THREAD_LOCAL = 1 };
enum CUdevice_attribute { CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR = 75, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR = 76 };
typedef int CUdevice;
typedef unsigned long long CUdeviceptr;
typedef void *CUcontext, *CUmodule, *CUfunction, *CUstream, *CUgraph, *CUgraphExec;
#define cuStreamDestroy cuStreamDestroy_v2
#define cuStreamBeginCapture cuStreamBeginCapture_v2
#define cuGraphInstantiate cuGraphInstantiateWithFlags
#define cuDevicePrimaryCtxRelease cuDevicePrimaryCtxRelease_v2
#define cuMemAlloc cuMemAlloc_v2
#define cuMemFree cuMemFree_v2
#define cuMemcpyHtoD cuMemcpyHtoD_v2
#define cuMemcpyDtoH cuMemcpyDtoH_v2
#define cuMemsetD32 cuMemsetD32_v2
#endif

#ifndef STANDIN_DEVICES
#define STANDIN_DEVICES 1
#endif
#ifndef STANDIN_ALLOCATIONS
#define STANDIN_ALLOCATIONS 1000
#endif

#define __global__
#define __device__
#define __shared__ static
#define __syncthreads() block::barrier(__LINE__)
#include "../kernels.cu"

// A launch holds copies of its arguments, as a graph's node does.
struct Launch {
    unsigned blocks, threads;
    std::function<void()> kernel;
};
using Graph = std::vector<Launch>;
using Kernel = std::function<std::function<void()>(void**)>;

template <class... A, size_t... I>
static std::function<void()> with_arguments(void (*kernel)(A...), void** parameters, std::index_sequence<I...>) {
    static_assert(((sizeof(A) == 8) && ...), "the host passes every argument in 64 bits");
    return std::bind(kernel, *static_cast<A*>(parameters[I])...);
}

template <class... A>
static Kernel wrap(void (*kernel)(A...)) {
    return [kernel](void** parameters) { return with_arguments(kernel, parameters, std::index_sequence_for<A...>{}); };
}

#define ENTRY(name) {#name, wrap(name)}
static std::map<std::string, Kernel> kernels = {ENTRY(predict), ENTRY(forward), ENTRY(backward), ENTRY(update)};

static bool initialised;
static int retained, handles, launches, replays, driver_version = 13000, capability = 86;
static thread_local Graph* capturing;
static thread_local CUcontext current;
static std::map<CUdeviceptr, size_t> allocations;
static const size_t guard = 64;  // bytes after each allocation that no kernel may touch

#define REQUIRE(condition, error) \
    if (!(condition)) return CUDA_ERROR_##error
#define IN_CONTEXT                                 \
    REQUIRE(current && retained, INVALID_CONTEXT); \
    REQUIRE(!capturing, STREAM_CAPTURE_UNSUPPORTED)

static bool inside(CUdeviceptr at, size_t bytes) {
    auto next = allocations.upper_bound(at);
    return next != allocations.begin() && at + bytes <= std::prev(next)->first + std::prev(next)->second;
}

static CUresult execute(const Launch& launch) {
    launches++;
    for (unsigned i = 0; i < launch.blocks; i++) {
        blockIdx.x = launches % 2 ? i : launch.blocks - 1 - i;  // a GPU promises no order
        REQUIRE(block::run(launch.threads, launch.kernel), LAUNCH_FAILED);
    }
    return CUDA_SUCCESS;
}

extern "C" {
// For the tests.
void standin_pretend(int version, int major_and_minor) { driver_version = version, capability = major_and_minor; }
void standin_skip_barrier(int line) { block::skipped_barrier = line; }
int standin_launches() { return std::exchange(launches, 0); }
int standin_replays() { return std::exchange(replays, 0); }

CUresult cuDriverGetVersion(int* version) {
    *version = driver_version;
    return CUDA_SUCCESS;
}
CUresult cuInit(unsigned flags) {
    REQUIRE(flags == 0, INVALID_VALUE);
    REQUIRE(STANDIN_DEVICES > 0, NO_DEVICE);
    initialised = true;
    return CUDA_SUCCESS;
}
CUresult cuGetErrorString(CUresult error, const char** text) {
    *text = error == CUDA_ERROR_NO_DEVICE ? "no CUDA-capable device is detected" : error == CUDA_ERROR_OUT_OF_MEMORY ? "out of memory" : "misuse";
    return CUDA_SUCCESS;
}
CUresult cuDeviceGet(CUdevice* device, int ordinal) {
    REQUIRE(initialised, NOT_INITIALIZED);
    *device = ordinal + 7;
    return CUDA_SUCCESS;
}
CUresult cuDeviceGetAttribute(int* value, CUdevice_attribute attribute, CUdevice device) {
    REQUIRE(device == 7, INVALID_VALUE);
    *value = attribute == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR ? capability / 10
           : attribute == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR ? capability % 10 : -1;
    return CUDA_SUCCESS;
}
CUresult cuDevicePrimaryCtxRetain(CUcontext* context, CUdevice device) {
    REQUIRE(initialised && device == 7, INVALID_VALUE);
    retained++;
    *context = (CUcontext)&retained;
    return CUDA_SUCCESS;
}
CUresult cuDevicePrimaryCtxRelease(CUdevice) {
    REQUIRE(retained-- > 0 && (retained > 0 || (allocations.empty() && handles == 0)), INVALID_CONTEXT);  // or it leaked
    return CUDA_SUCCESS;
}
CUresult cuCtxSetCurrent(CUcontext context) {
    current = context;
    return CUDA_SUCCESS;
}
CUresult cuModuleLoadData(CUmodule* module, const void* image) {
    IN_CONTEXT;
    REQUIRE(memcmp(image, "\177ELF", 4) == 0, INVALID_VALUE);
    handles++;
    *module = (CUmodule)&handles;
    return CUDA_SUCCESS;
}
CUresult cuModuleUnload(CUmodule) {
    IN_CONTEXT;
    handles--;
    return CUDA_SUCCESS;
}
CUresult cuModuleGetFunction(CUfunction* function, CUmodule module, const char* name) {
    IN_CONTEXT;
    REQUIRE(module && kernels.count(name), NOT_FOUND);
    *function = (CUfunction)&kernels[name];
    return CUDA_SUCCESS;
}
CUresult cuMemAlloc(CUdeviceptr* pointer, size_t bytes) {
    IN_CONTEXT;
    REQUIRE(bytes > 0, INVALID_VALUE);
    REQUIRE(allocations.size() < STANDIN_ALLOCATIONS, OUT_OF_MEMORY);
    *pointer = (CUdeviceptr)memset(malloc(bytes + guard), 0xff, bytes + guard);  // NaN, as device memory is not cleared
    allocations[*pointer] = bytes;
    return CUDA_SUCCESS;
}
CUresult cuMemFree(CUdeviceptr pointer) {
    IN_CONTEXT;
    REQUIRE(allocations.count(pointer), INVALID_VALUE);
    for (size_t i = 0; i < guard; i++) REQUIRE(((unsigned char*)pointer)[allocations[pointer] + i] == 0xff, INVALID_VALUE);
    allocations.erase(pointer);
    free((void*)pointer);
    return CUDA_SUCCESS;
}
CUresult cuMemcpyHtoD(CUdeviceptr to, const void* from, size_t bytes) {
    IN_CONTEXT;
    REQUIRE(inside(to, bytes), INVALID_VALUE);
    memcpy((void*)to, from, bytes);
    return CUDA_SUCCESS;
}
CUresult cuMemcpyDtoH(void* to, CUdeviceptr from, size_t bytes) {
    IN_CONTEXT;
    REQUIRE(inside(from, bytes), INVALID_VALUE);
    memcpy(to, (void*)from, bytes);
    return CUDA_SUCCESS;
}
CUresult cuMemsetD32(CUdeviceptr to, unsigned value, size_t words) {
    IN_CONTEXT;
    REQUIRE(inside(to, 4 * words) && to % 4 == 0, INVALID_VALUE);
    for (size_t i = 0; i < words; i++) ((unsigned*)to)[i] = value;
    return CUDA_SUCCESS;
}
CUresult cuStreamCreate(CUstream* stream, unsigned flags) {
    IN_CONTEXT;
    REQUIRE(flags == 0, INVALID_VALUE);  // or copies would not wait for it
    handles++;
    *stream = (CUstream)&launches;
    return CUDA_SUCCESS;
}
CUresult cuStreamDestroy(CUstream stream) {
    IN_CONTEXT;
    REQUIRE(stream, INVALID_VALUE);
    handles--;
    return CUDA_SUCCESS;
}
CUresult cuStreamBeginCapture(CUstream stream, CUstreamCaptureMode mode) {
    IN_CONTEXT;
    REQUIRE(stream && mode == CU_STREAM_CAPTURE_MODE_THREAD_LOCAL, STREAM_CAPTURE_UNSUPPORTED);
    capturing = new Graph;
    return CUDA_SUCCESS;
}
CUresult cuStreamEndCapture(CUstream stream, CUgraph* graph) {
    REQUIRE(stream && capturing, INVALID_VALUE);
    handles++;
    *graph = (CUgraph)std::exchange(capturing, nullptr);
    return CUDA_SUCCESS;
}
CUresult cuGraphInstantiate(CUgraphExec* executable, CUgraph graph, unsigned long long flags) {
    IN_CONTEXT;
    REQUIRE(graph && flags == 0, INVALID_VALUE);
    handles++;
    *executable = (CUgraphExec) new Graph(*(Graph*)graph);
    return CUDA_SUCCESS;
}
CUresult cuGraphDestroy(CUgraph graph) {
    REQUIRE(graph, INVALID_VALUE);
    handles--;
    delete (Graph*)graph;
    return CUDA_SUCCESS;
}
CUresult cuGraphExecDestroy(CUgraphExec executable) { return cuGraphDestroy((CUgraph)executable); }
CUresult cuGraphLaunch(CUgraphExec executable, CUstream stream) {
    IN_CONTEXT;
    REQUIRE(executable && stream, INVALID_VALUE);
    replays++;
    for (const Launch& launch : *(Graph*)executable) REQUIRE(execute(launch) == CUDA_SUCCESS, LAUNCH_FAILED);
    return CUDA_SUCCESS;
}
CUresult cuLaunchKernel(CUfunction function, unsigned gridX, unsigned gridY, unsigned gridZ, unsigned blockX, unsigned blockY,
                        unsigned blockZ, unsigned sharedBytes, CUstream stream, void** parameters, void** extra) {
    REQUIRE(current && retained, INVALID_CONTEXT);
    REQUIRE(function && gridX > 0 && blockX == THREADS && gridY * gridZ * blockY * blockZ == 1, INVALID_VALUE);
    REQUIRE(parameters && !extra && stream && !sharedBytes, INVALID_VALUE);
    Launch launch = {gridX, blockX, (*(Kernel*)function)(parameters)};
    if (!capturing) return execute(launch);
    capturing->push_back(launch);
    return CUDA_SUCCESS;
}
}
