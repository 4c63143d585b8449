// LaPSO's particles on the GPU: the twin of catalog_builder/optimizers/swarm.py, step for step.
//
// One thread has one particle. Entry e of particle i is at [e * particles + i], so neighbouring
// threads touch neighbouring addresses (Figure 6 of Chen et al.). Scalars are kernel parameters,
// which CUDA keeps in constant memory. There are no barriers and no headers, so NVRTC and a host
// C++ compiler both take this file as it is.

typedef unsigned long long Bits;

// One particle's entries, `stride` apart.
struct Strided {
    short* start;
    long long stride;

    __device__ short& operator[](int index) const { return start[index * stride]; }
    __device__ Strided from(int index) const { return Strided{start + index * stride, stride}; }
};

static __device__ int thread_number() { return blockIdx.x * blockDim.x + threadIdx.x; }

// SplitMix64, as in lhdcat/search/core/rng.py.
static __device__ Bits next_bits(Bits& stream) {
    Bits bits = stream += 0x9E3779B97F4A7C15ULL;
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL;
    return bits ^ (bits >> 31);
}

static __device__ int next_below(Bits& stream, int count) {
    return (int)(((next_bits(stream) >> 32) * (Bits)count) >> 32);
}

static __device__ double next_unit(Bits& stream) {
    return (double)(next_bits(stream) >> 11) / 9007199254740992.0;
}

static __device__ void exchange(Strided values, int a, int b) {
    short kept = values[a];
    values[a] = values[b];
    values[b] = kept;
}

static __device__ void swap_at_random(Bits& stream, Strided values, int n) {
    int a = next_below(stream, n);
    int b = next_below(stream, n - 1);
    exchange(values, a, b + (b >= a));
}

static __device__ void move_towards(
    Strided values, Strided target, Strided rows, int n, int count, Bits& stream
) {
    for (int drawn = 0; drawn < count; drawn++) {
        exchange(rows, drawn, drawn + next_below(stream, n - drawn));
        int row = rows[drawn];
        short wanted = target[row];
        if (values[row] == wanted) continue;
        int holder = 0;
        while (values[holder] != wanted) holder++;
        exchange(values, holder, row);
    }
}

static __device__ double pair_energy(double reference, int p, int distance) {
    double base = reference / distance;
    double power = p & 1 ? sqrt(base) : 1.0;
    for (int exponent = p >> 1; exponent; exponent >>= 1) {
        if (exponent & 1) power *= base;
        base *= base;
    }
    return power;
}

extern "C" __global__ void initialise(
    short* designs, short* rows, Bits* streams, int first, int end, int particles, int n, int k
) {
    int particle = first + thread_number();
    if (particle >= end) return;
    Bits stream = streams[particle];
    Strided design{designs + particle, particles}, own_rows{rows + particle, particles};
    for (int row = 0; row < n; row++) own_rows[row] = (short)row;
    for (int column = 0; column < k; column++) {
        Strided values = design.from(column * n);
        for (int level = 0; level < n; level++) {
            int row = next_below(stream, level + 1);
            values[level] = values[row];
            values[row] = (short)level;
        }
    }
    streams[particle] = stream;
}

extern "C" __global__ void move(
    short* designs, short* rows, Bits* streams, short* leaders, int first, int end, int particles,
    int n, int k, int group_size, int groups, int same_num, double prob_r
) {
    int particle = first + thread_number();
    if (particle >= end) return;
    Bits stream = streams[particle];
    Strided design{designs + particle, particles}, own_rows{rows + particle, particles};
    Strided leader{leaders + particle / group_size, groups};
    for (int column = 0; column < k; column++) {
        Strided values = design.from(column * n);
        move_towards(values, leader.from(column * n), own_rows, n, same_num, stream);
        if (next_unit(stream) < prob_r) swap_at_random(stream, values, n);
    }
    streams[particle] = stream;
}

// A particle that cannot beat its leader stops early, with an energy no lower than the leader's.
extern "C" __global__ void evaluate(
    short* designs, double* energies, double* leader_energies, int first, int end, int particles,
    int n, int k, int group_size, double reference, int p
) {
    int particle = first + thread_number();
    if (particle >= end) return;
    Strided design{designs + particle, particles};
    double bound = leader_energies[particle / group_size], total = 0.0;
    for (int row = 0; row < n && total < bound; row++) {
        for (int other = 0; other < row; other++) {
            int distance = 0;
            for (int column = 0; column < k; column++) {
                int gap = design[column * n + row] - design[column * n + other];
                distance += gap * gap;
            }
            total += pair_energy(reference, p, distance);
        }
    }
    energies[particle] = total;
}

// Here one thread has one group. `winners` holds the place of each group's best particle.
extern "C" __global__ void adopt(
    short* designs, double* energies, long long* winners, short* leaders, double* leader_energies,
    int particles, int n, int k, int group_size, int groups
) {
    int group = thread_number();
    if (group >= groups) return;
    int winner = group * group_size + (int)winners[group];
    if (energies[winner] >= leader_energies[group]) return;
    leader_energies[group] = energies[winner];
    Strided design{designs + winner, particles}, leader{leaders + group, groups};
    for (int entry = 0; entry < n * k; entry++) leader[entry] = design[entry];
}
