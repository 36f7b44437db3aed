// One training step of a network in internal/mlp, in three launches: forward and backward with a block for each
// sample, and update with a block for every 32 weights. Every sum is a reduction across a block, in a fixed order.
// The launches never change, so they are replayed as a graph: all that varies is read from memory.
// These kernels have not been run on a GPU.

typedef long long index_t;

#define KERNEL extern "C" __global__ void
#define THREADS 128
#define WEIGHTS_PER_BLOCK 32
#define NO_TARGET 3.402823466e+38f

// These mirror the structs of job.go.
struct Side {
    const float* data;
    const int *start, *block_of;
    index_t features, width, weights, out, shares;  // a width of 0 copies the features
};
struct Layer {
    int in, in_width, out, out_width, weights, relu, after_relu, computed;
};
struct Source {
    struct {
        int value, delta;  // -1 is a value of 1, or a delta of 0
    } products[2];         // a weight's gradient sums them over the rows
};
struct Slopes {
    index_t count, weights, direct, sums, gates, out;
};
struct Step {
    float rate, mean_gain, square_gain, epsilon, ramp, decay;
};
struct Job {
    Side sides[2];
    const Layer* layers;
    Slopes slopes;
    index_t layer_count, row, output, outputs, mean, batch, group;
    double ranking, stability, tiny, slope_weight, knee;
    const float *labels, *slope_labels;
    const int* kinds;  // of each output's loss
    const float *lower, *upper;
    const Source* sources;
    index_t weight_count;
    float *weights, *means, *squares, *values, *deltas, *results;
    double* losses;
    const int* order;
    const Step* steps;
    index_t count;        // of the order
    index_t next, taken;  // the step to begin, and the one in progress; no launch reads the one that it writes
};

// block_sums stores, for each of some outputs, the sum of its terms. The threads that an output does not need share its terms.
template <class Term, class Store>
static __device__ void block_sums(index_t outputs, index_t terms, Term term, Store store) {
    __shared__ float partial[THREADS];
    int thread = threadIdx.x, lanes = 1;
    while (lanes < outputs && lanes < THREADS) lanes *= 2;
    for (index_t first = 0; first < outputs; first += lanes) {
        index_t j = first + thread % lanes;
        float sum = 0;
        for (index_t k = thread / lanes; k < terms && j < outputs; k += THREADS / lanes) sum += term(j, k);
        partial[thread] = sum;
        for (int stride = THREADS / 2; stride >= lanes; stride /= 2) {
            __syncthreads();
            if (thread < stride) partial[thread] += partial[thread + stride];
        }
        if (thread < lanes && j < outputs) store(j, partial[thread]);
        __syncthreads();
    }
}

static __device__ index_t smaller(index_t a, index_t b) { return a < b ? a : b; }

// Items are one sample's features on one side.
struct Items {
    const float *first, *weights;
    index_t count, features, width;

    __device__ Items(const Job* job, const Side& side, int sample) : weights(job->weights + side.weights), features(side.features), width(side.width) {
        int block = side.block_of ? side.block_of[sample] : sample;
        first = side.data + side.start[block] * features;
        count = side.start[block + 1] - side.start[block];
    }
    __device__ float unit(index_t item, index_t h) const {
        float sum = weights[features * width + h];
        for (index_t f = 0; f < features; f++) sum += first[item * features + f] * weights[f * width + h];
        return sum;
    }
};

static __device__ void pass_forward(const Job* job, int sample) {
    float* values = job->values + blockIdx.x * job->row;
    for (const Side& side : job->sides) {
        Items items(job, side, sample);
        float scale = job->mean ? 1.0f / items.count : 1;
        if (side.width == 0) {
            block_sums(side.features, 1, [&](index_t f, index_t) { return items.first[f]; }, [&](index_t f, float value) { values[side.out + f] = value; });
            continue;
        }
        block_sums(side.width, items.count,
                   [&](index_t h, index_t item) { return fmaxf(items.unit(item, h), 0); },
                   [&](index_t h, float sum) { values[side.out + h] = scale * sum; });
    }
    for (index_t i = 0; i < job->layer_count; i++) {
        Layer l = job->layers[i];
        const float *weights = job->weights + l.weights, *bias = weights + l.in_width * l.out_width;
        block_sums(l.out_width, l.in_width,
                   [&](index_t j, index_t k) { return values[l.in + k] * weights[k * l.out_width + j]; },
                   [&](index_t j, float sum) {
                       values[l.out + j] = l.relu ? fmaxf(sum + bias[j], 0) : sum + bias[j];
                       if (l.relu && job->slopes.count > 0) values[job->slopes.sums + j] = sum + bias[j];
                   });
    }
}

KERNEL predict(Job* job, index_t first) {
    pass_forward(job, job->order[first + blockIdx.x]);
    for (index_t o = threadIdx.x; o < job->outputs; o += THREADS)
        job->results[(first + blockIdx.x) * job->outputs + o] = job->values[blockIdx.x * job->row + job->output + o];
}

KERNEL forward(Job* job) {
    index_t at = job->next * job->batch + blockIdx.x;
    if (blockIdx.x == 0 && threadIdx.x == 0) job->taken = job->next;
    if (at < job->count) pass_forward(job, job->order[at]);
}

static __device__ index_t rows_taken(const Job* job) { return smaller(job->batch, job->count - job->taken * job->batch); }

// These mirror mlp.Loss.
enum { SQUARED, HUBER, LOGISTIC };
struct Loss {
    float value, slope;
};

static __device__ Loss loss_of(const Job* job, int kind, float output, float target) {
    float error = output - target, knee = job->knee;
    if (kind == SQUARED) return {error * error, 2 * error};
    if (kind == HUBER) {
        float slope = fminf(fmaxf(error / knee, -1), 1);
        return {slope * (error - slope * knee / 2), slope};
    }
    float small = expf(-fabsf(output)), chance = (output < 0 ? small : 1) / (1 + small);
    return {fmaxf(output, 0) + log1pf(small) - output * target, chance - target};
}

// ranked_loss is that of this row's first output, which has a target, among those of its group.
static __device__ Loss ranked_loss(const Job* job, const int* samples, index_t rows) {
    index_t r = blockIdx.x, first = r - r % job->group, end = smaller(first + job->group, rows);
    auto target = [&](index_t k) { return job->labels[samples[k] * job->outputs]; };
    auto error = [&](index_t k) { return job->values[k * job->row + job->output] - target(k); };
    int kind = job->kinds[0];
    if (kind == LOGISTIC) return loss_of(job, kind, job->values[r * job->row + job->output], target(r));
    float count = 0, mean = 0, pull = 0, ranking = job->ranking;
    for (index_t k = first; k < end; k++)
        if (target(k) != NO_TARGET) count++, mean += error(k);
    mean /= count;
    for (index_t k = first; k < end; k++)
        if (target(k) != NO_TARGET) pull += loss_of(job, kind, error(k), mean).slope / count;
    Loss shared = loss_of(job, kind, mean, 0), apart = loss_of(job, kind, error(r), mean);
    return {shared.value + ranking * apart.value, shared.slope + ranking * (apart.slope - pull)};
}

// seed sets the derivative of the loss of mlp.Job by this row's outputs, and adds the row's loss to its own total.
static __device__ void seed(const Job* job, const int* samples, index_t rows, const float* values, float* deltas) {
    const float* targets = job->labels + samples[blockIdx.x] * job->outputs;
    block_sums(1, job->outputs,
               [&](index_t, index_t o) {
                   Loss loss = targets[o] == NO_TARGET ? Loss{0, 0}
                               : o == 0                ? ranked_loss(job, samples, rows)
                                                       : loss_of(job, job->kinds[o], values[job->output + o], targets[o]);
                   deltas[job->output + o] = loss.slope / rows;
                   return loss.value;
               },
               [&](index_t, float sum) { job->losses[blockIdx.x] += sum; });
}

static __device__ float opening(float sum, float ramp) { return fminf(fmaxf(0.5f + sum / ramp, 0), 1); }

// seed_slopes does the same for the slopes of a shallow network, which it first computes.
static __device__ void seed_slopes(const Job* job, int sample, index_t rows, float* values, float* deltas) {
    const Slopes& s = job->slopes;
    Layer last = job->layers[1];
    index_t hidden = last.computed;
    float ramp = job->steps[job->taken].ramp, weight = job->labels[sample * job->outputs] == NO_TARGET ? 0 : job->slope_weight;
    block_sums(hidden, 1, [&](index_t h, index_t) { return opening(values[s.sums + h], ramp); },
               [&](index_t h, float open) { values[s.gates + h] = open * job->weights[last.weights + h * last.out_width]; });
    block_sums(s.count, hidden, [&](index_t i, index_t h) { return values[s.gates + h] * job->weights[s.weights + i * hidden + h]; },
               [&](index_t i, float sum) { values[s.out + i] = sum + job->weights[s.direct + i * last.out_width]; });
    block_sums(1, s.count,
               [&](index_t, index_t i) {
                   Loss loss = loss_of(job, HUBER, values[s.out + i], job->slope_labels[sample * s.count + i]);
                   deltas[s.out + i] = weight * loss.slope / rows;
                   return weight * loss.value;
               },
               [&](index_t, float sum) { job->losses[blockIdx.x] += sum; });
}

// backward_gates adds the slopes' part to the deltas of the hidden layer, and leaves their share of its weights out.
static __device__ void backward_gates(const Job* job, const float* values, float* deltas) {
    const Slopes& s = job->slopes;
    Layer last = job->layers[1];
    index_t hidden = last.computed;
    float ramp = job->steps[job->taken].ramp;
    block_sums(hidden, s.count, [&](index_t h, index_t i) { return deltas[s.out + i] * job->weights[s.weights + i * hidden + h]; },
               [&](index_t h, float sum) {
                   float open = opening(values[s.sums + h], ramp);
                   deltas[s.gates + h] = open * sum;
                   if (open > 0 && open < 1) deltas[last.in + h] += sum * job->weights[last.weights + h * last.out_width] / ramp;
               });
}

// backward also leaves, in the row's deltas, its share of the gradient of each pooling weight.
KERNEL backward(Job* job) {
    index_t rows = rows_taken(job);
    if (blockIdx.x >= rows) return;
    const int* samples = job->order + job->taken * job->batch;
    float* values = job->values + blockIdx.x * job->row;
    float *deltas = job->deltas + blockIdx.x * job->row, closed = -(float)job->stability / rows;
    seed(job, samples, rows, values, deltas);
    if (job->slopes.count > 0) seed_slopes(job, samples[blockIdx.x], rows, values, deltas);
    for (index_t i = job->layer_count - 1; i >= 0; i--) {
        Layer l = job->layers[i];
        const float* weights = job->weights + l.weights;
        block_sums(l.computed, l.out_width,
                   [&](index_t k, index_t j) { return deltas[l.out + j] * weights[k * l.out_width + j]; },
                   [&](index_t k, float sum) { deltas[l.in + k] = l.after_relu && values[l.in + k] <= 0 ? closed : sum; });
    }
    if (job->slopes.count > 0) backward_gates(job, values, deltas);
    for (const Side& side : job->sides) {
        Items items(job, side, samples[blockIdx.x]);
        float scale = job->mean ? 1.0f / items.count : 1;
        block_sums((side.features + 1) * side.width, items.count,
                   [&](index_t i, index_t item) {
                       index_t f = i / side.width;
                       return items.unit(item, i % side.width) <= 0 ? 0 : f < side.features ? items.first[item * side.features + f] : 1;
                   },
                   [&](index_t i, float sum) { deltas[side.shares + i] = deltas[side.out + i % side.width] * scale * sum; });
    }
}

// update sums each weight's gradient over the batch, and applies Adam.
KERNEL update(Job* job) {
    index_t first = (index_t)blockIdx.x * WEIGHTS_PER_BLOCK;
    Step step = job->steps[job->taken];
    if (blockIdx.x == 0 && threadIdx.x == 0) job->next = job->taken + 1;
    block_sums(smaller(WEIGHTS_PER_BLOCK, job->weight_count - first), rows_taken(job),
               [&](index_t j, index_t r) {
                   float sum = 0;
                   for (auto p : job->sources[first + j].products)
                       if (p.delta >= 0) sum += job->deltas[r * job->row + p.delta] * (p.value < 0 ? 1 : job->values[r * job->row + p.value]);
                   return sum;
               },
               [&](index_t j, float sum) {
                   index_t i = first + j;
                   float g = sum + (float)job->tiny;
                   job->means[i] += step.mean_gain * (g - job->means[i]);
                   job->squares[i] += step.square_gain * (g * g - job->squares[i]);
                   float moved = job->weights[i] - step.rate * job->means[i] / (sqrtf(job->squares[i]) + step.epsilon);
                   float kept = job->sources[i].products[0].value < 0 ? 1 : 1 - step.decay;  // a bias does not shrink
                   job->weights[i] = kept * fminf(fmaxf(moved, job->lower[i]), job->upper[i]);
               });
}
