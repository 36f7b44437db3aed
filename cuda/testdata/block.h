// Runs the threads of one block as fibres. Each runs until it reaches a barrier, and none passes before all are there.
// Between barriers their order keeps changing, so a read that no barrier separates from its write gives a wrong result.

#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <random>
#include <vector>

static struct { unsigned x; } blockIdx, threadIdx;

namespace block {

struct Fibre {
    jmp_buf at;
    ucontext_t start;
    std::vector<char> stack;
    int barrier;  // the line at which it waits, or 0 once it has returned
};

static Fibre fibres[1024];
static jmp_buf scheduler;
static std::function<void()> body;
static int skipped_barrier;

__attribute__((noinline)) static void wait(int line) {
    Fibre& own = fibres[threadIdx.x];
    own.barrier = line;
    if (!_setjmp(own.at)) _longjmp(scheduler, 1);
}

static void barrier(int line) {
    if (line != skipped_barrier) wait(line);
}

static void serve() {
    for (;;) {
        body();
        wait(0);
    }
}

// Only a fibre's first start takes a context switch, which costs a system call.
__attribute__((noinline)) static void resume(unsigned thread) {
    Fibre& fibre = fibres[threadIdx.x = thread];
    if (_setjmp(scheduler)) return;
    if (!fibre.stack.empty()) _longjmp(fibre.at, 1);
    fibre.stack.resize(1 << 16);
    getcontext(&fibre.start);
    fibre.start.uc_stack.ss_sp = fibre.stack.data();
    fibre.start.uc_stack.ss_size = fibre.stack.size();
    makecontext(&fibre.start, serve, 0);
    setcontext(&fibre.start);
}

// run fails if the threads wait at different barriers, or some return while others wait: a GPU would hang.
static bool run(unsigned threads, std::function<void()> kernel) {
    static std::minstd_rand rng;
    std::vector<unsigned> order(threads);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), rng);
    body = kernel;
    do {
        for (unsigned thread : order) resume(thread);
        std::reverse(order.begin(), order.end());
        for (unsigned thread : order) {
            if (fibres[thread].barrier == fibres[0].barrier) continue;
            for (Fibre& fibre : fibres) fibre.stack.clear();
            return false;
        }
    } while (fibres[0].barrier != 0);
    return true;
}

}  // namespace block
