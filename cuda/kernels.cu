// One training step of the network in internal/mlp. Each thread computes one element and none waits
// for another, so the same source runs on a CPU by looping over the threads.
// Every argument is 64 bits wide. These kernels have not been run on a GPU.

typedef long long index_t;

#define KERNEL extern "C" __global__ void
#define THREAD(i, count)                                        \
    index_t i = (index_t)blockIdx.x * blockDim.x + threadIdx.x; \
    if (i >= (count)) return

// A side's features, and which of their blocks each row of the batch takes.
struct Items {
    const float* first;
    index_t count;
};

static __device__ Items items_of(const float* data, const int* start, const int* block_of, int sample, index_t features) {
    int block = block_of ? block_of[sample] : sample;
    Items items = {data + (index_t)start[block] * features, start[block + 1] - start[block]};
    return items;
}

static __device__ float pool_unit(const float* item, const float* weights, index_t features, index_t width) {
    float unit = weights[features * width];
    for (index_t f = 0; f < features; f++) unit += item[f] * weights[f * width];
    return unit;
}

KERNEL copy_input(index_t count, float* values, index_t row, const int* samples, const float* data, const int* start,
                  const int* block_of, index_t features) {
    THREAD(i, count);
    index_t r = i / features, f = i % features;
    values[r * row + f] = items_of(data, start, block_of, samples[r], features).first[f];
}

KERNEL pool_forward(index_t count, float* values, index_t row, const int* samples, const float* data, const int* start,
                    const int* block_of, index_t features, const float* weights, index_t width, index_t mean) {
    THREAD(i, count);
    index_t r = i / width, h = i % width;
    Items items = items_of(data, start, block_of, samples[r], features);
    float sum = 0;
    for (index_t k = 0; k < items.count; k++) sum += fmaxf(pool_unit(items.first + k * features, weights + h, features, width), 0);
    values[r * row + h] = mean ? sum / items.count : sum;
}

// Each row of the batch gets its own share of the gradient; sum_rows adds them in a fixed order.
KERNEL pool_backward(index_t count, const float* deltas, index_t row, const int* samples, const float* data, const int* start,
                     const int* block_of, index_t features, const float* weights, index_t width, index_t mean, float* shares) {
    THREAD(i, count);
    index_t size = (features + 1) * width, r = i / size, f = i % size / width, h = i % width;
    Items items = items_of(data, start, block_of, samples[r], features);
    float sum = 0;
    for (index_t k = 0; k < items.count; k++) {
        const float* item = items.first + k * features;
        if (pool_unit(item, weights + h, features, width) > 0) sum += f < features ? item[f] : 1;
    }
    shares[i] = deltas[r * row + h] * (mean ? sum / items.count : sum);
}

KERNEL sum_rows(index_t count, float* sums, const float* shares, index_t rows) {
    THREAD(i, count);
    float sum = 0;
    for (index_t r = 0; r < rows; r++) sum += shares[r * count + i];
    sums[i] = sum;
}

KERNEL layer_forward(index_t count, float* out, const float* in, index_t row, const float* weights, index_t in_width,
                     index_t out_width, index_t relu) {
    THREAD(i, count);
    index_t r = i / out_width, j = i % out_width;
    float sum = weights[in_width * out_width + j];
    for (index_t k = 0; k < in_width; k++) sum += in[r * row + k] * weights[k * out_width + j];
    out[r * row + j] = relu ? fmaxf(sum, 0) : sum;
}

KERNEL layer_gradient(index_t count, float* gradient, const float* in, const float* deltas, index_t row, index_t in_width,
                      index_t out_width, index_t rows) {
    THREAD(i, count);
    index_t k = i / out_width, j = i % out_width;
    float sum = 0;
    for (index_t r = 0; r < rows; r++) sum += (k < in_width ? in[r * row + k] : 1) * deltas[r * row + j];
    gradient[i] = sum;
}

KERNEL layer_backward(index_t count, float* in_deltas, const float* gate, const float* deltas, index_t row, const float* weights,
                      index_t in_width, index_t out_width, double closed) {
    THREAD(i, count);
    index_t r = i / in_width, k = i % in_width;
    float sum = 0;
    for (index_t j = 0; j < out_width; j++) sum += deltas[r * row + j] * weights[k * out_width + j];
    in_deltas[r * row + k] = gate && gate[r * row + k] <= 0 ? (float)closed : sum;
}

// The derivative of the loss of mlp.Job by each output. Each row adds its loss to its own total.
KERNEL seed_loss(index_t count, float* deltas, const float* outputs, index_t row, const int* samples, const float* labels,
                 index_t group, double ranking, double* losses) {
    THREAD(r, count);
    index_t first = r - r % group, end = first + group < count ? first + group : count;
    float mean = 0;
    for (index_t k = first; k < end; k++) mean += (outputs[k * row] - labels[samples[k]]) / (end - first);
    float apart = outputs[r * row] - labels[samples[r]] - mean;
    deltas[r * row] = 2 * (mean + (float)ranking * apart) / count;
    losses[r] += mean * mean + (float)ranking * apart * apart;
}

KERNEL gather_outputs(index_t count, float* results, const float* outputs, index_t row) {
    THREAD(r, count);
    results[r] = outputs[r * row];
}

KERNEL adam(index_t count, float* weights, const float* gradient, float* mean, float* square, const float* lower,
            const float* upper, double rate, double mean_gain, double square_gain, double epsilon, double tiny) {
    THREAD(i, count);
    float g = gradient[i] + (float)tiny;
    mean[i] += (float)mean_gain * (g - mean[i]);
    square[i] += (float)square_gain * (g * g - square[i]);
    float moved = weights[i] - (float)rate * mean[i] / (sqrtf(square[i]) + (float)epsilon);
    weights[i] = fminf(fmaxf(moved, lower[i]), upper[i]);
}
