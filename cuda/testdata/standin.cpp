// A stand-in for libcuda that runs kernels.cu on the CPU. It enforces what NVIDIA's documentation
// requires of a caller: initialisation, a current context, and copies inside live allocations.
// With WITH_CUDA_H, its signatures and symbol names are checked against NVIDIA's own header.

#include <cmath>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <map>
#include <string>
#include <utility>

#ifdef WITH_CUDA_H
#include <cuda.h>
#else
enum CUresult { CUDA_SUCCESS = 0, CUDA_ERROR_INVALID_VALUE = 1, CUDA_ERROR_OUT_OF_MEMORY = 2, CUDA_ERROR_NOT_INITIALIZED = 3,
                CUDA_ERROR_NO_DEVICE = 100, CUDA_ERROR_INVALID_CONTEXT = 201, CUDA_ERROR_NOT_FOUND = 500 };
enum CUdevice_attribute { CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR = 75, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR = 76 };
typedef int CUdevice;
typedef unsigned long long CUdeviceptr;
typedef void *CUcontext, *CUmodule, *CUfunction, *CUstream;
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
static struct { unsigned x; } blockIdx, blockDim, threadIdx;
#include "../kernels.cu"

using Kernel = std::function<void(void**)>;

template <class... A, size_t... I>
static void call(void (*kernel)(A...), void** parameters, std::index_sequence<I...>) {
    static_assert(((sizeof(A) == 8) && ...), "the host passes every argument in 64 bits");
    kernel(*static_cast<A*>(parameters[I])...);
}

template <class... A>
static Kernel wrap(void (*kernel)(A...)) {
    return [kernel](void** parameters) { call(kernel, parameters, std::index_sequence_for<A...>{}); };
}

#define ENTRY(name) {#name, wrap(name)}
static std::map<std::string, Kernel> kernels = {
    ENTRY(copy_input), ENTRY(pool_forward), ENTRY(pool_backward), ENTRY(sum_rows), ENTRY(layer_forward),
    ENTRY(layer_gradient), ENTRY(layer_backward), ENTRY(seed_loss), ENTRY(gather_outputs), ENTRY(adam)};

static bool initialised;
static int retained, modules;
static thread_local CUcontext current;
static std::map<CUdeviceptr, size_t> allocations;
static const size_t guard = 64;  // bytes after each allocation that no kernel may touch

#define REQUIRE(condition, error) \
    if (!(condition)) return CUDA_ERROR_##error
#define IN_CONTEXT REQUIRE(current && retained, INVALID_CONTEXT)

static bool inside(CUdeviceptr at, size_t bytes) {
    auto next = allocations.upper_bound(at);
    return next != allocations.begin() && at + bytes <= std::prev(next)->first + std::prev(next)->second;
}

extern "C" {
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
    *value = attribute == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR ? 8 : attribute == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR ? 6 : -1;
    return CUDA_SUCCESS;
}
CUresult cuDevicePrimaryCtxRetain(CUcontext* context, CUdevice device) {
    REQUIRE(initialised && device == 7, INVALID_VALUE);
    retained++;
    *context = (CUcontext)&retained;
    return CUDA_SUCCESS;
}
CUresult cuDevicePrimaryCtxRelease(CUdevice) {
    REQUIRE(retained-- > 0 && (retained > 0 || (allocations.empty() && modules == 0)), INVALID_CONTEXT);  // or it leaked
    return CUDA_SUCCESS;
}
CUresult cuCtxSetCurrent(CUcontext context) {
    current = context;
    return CUDA_SUCCESS;
}
CUresult cuModuleLoadData(CUmodule* module, const void* image) {
    IN_CONTEXT;
    REQUIRE(memcmp(image, "\177ELF", 4) == 0, INVALID_VALUE);
    modules++;
    *module = (CUmodule)&modules;
    return CUDA_SUCCESS;
}
CUresult cuModuleUnload(CUmodule) {
    IN_CONTEXT;
    modules--;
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
CUresult cuLaunchKernel(CUfunction function, unsigned gridX, unsigned gridY, unsigned gridZ, unsigned blockX, unsigned blockY,
                        unsigned blockZ, unsigned sharedBytes, CUstream stream, void** parameters, void** extra) {
    IN_CONTEXT;
    REQUIRE(function && gridX > 0 && blockX > 0 && blockX <= 1024 && gridY * gridZ * blockY * blockZ == 1, INVALID_VALUE);
    REQUIRE(parameters && !extra && !stream && !sharedBytes, INVALID_VALUE);
    blockDim.x = blockX;
    for (blockIdx.x = gridX; blockIdx.x-- > 0;)  // backwards, since a GPU promises no order
        for (threadIdx.x = blockX; threadIdx.x-- > 0;) (*(Kernel*)function)(parameters);
    return CUDA_SUCCESS;
}
}
