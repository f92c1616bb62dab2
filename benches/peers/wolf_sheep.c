/* Wolf-sheep-grass in plain C on one thread: the speed baseline for models/wolf_sheep.eco.
 *
 *   cc -O2 -o wolf_sheep wolf_sheep.c
 *   ./wolf_sheep SIDE [SEED [STEPS]]
 *
 * A side of 100 is the `large` workload, and one of 1000 the `huge`.
 */
#define _POSIX_C_SOURCE 199309L
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define REGROWTH 10
#define SHEEP_GAIN 5
#define WOLF_GAIN 13
#define SHEEP_BIRTH 0.4
#define WOLF_BIRTH 0.2
#define NONE (-1)

typedef struct {
    double energy; /* negative once dead */
    int16_t x, y;
    int32_t next; /* sheep only: the next sheep on the same cell */
} Animal;

typedef struct {
    Animal *at;
    int32_t count, capacity;
} Herd;

static int side;
static Herd sheep, wolves;
static int32_t *edible_from; /* per cell; storing a step saves a sweep over the grass */
static int32_t *first_sheep; /* per cell; filled only while the wolves move */
static uint64_t random_state;

/* SplitMix64 */
static inline uint64_t random_bits(void) {
    uint64_t z = random_state += 0x9e3779b97f4a7c15u;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9u;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebu;
    return z ^ (z >> 31);
}

static inline int32_t below(int32_t n) { return (int32_t)((random_bits() >> 32) * (uint64_t)n >> 32); }
static inline int chance(double p) { return (double)(random_bits() >> 11) * 0x1p-53 < p; }
static inline int cell_of(const Animal *a) { return a->y * side + a->x; }
static inline int16_t wrap(int v) { return (int16_t)(v < 0 ? side - 1 : v == side ? 0 : v); }

static void *resize(void *block, size_t bytes) {
    block = realloc(block, bytes);
    if (!block) {
        fputs("out of memory\n", stderr);
        exit(1);
    }
    return block;
}

static void populate(Herd *herd, int32_t count, int gain) {
    *herd = (Herd){resize(NULL, (size_t)count * sizeof(Animal)), count, count};
    for (Animal *a = herd->at; a < herd->at + count; a++) {
        a->energy = 1 + below(2 * gain);
        a->x = (int16_t)below(side);
        a->y = (int16_t)below(side);
    }
}

/* Shuffles the herd and makes room for everyone to breed, so pointers last the whole phase. */
static void begin_phase(Herd *herd) {
    if (herd->capacity < 2 * herd->count) {
        herd->capacity = 3 * herd->count;
        herd->at = resize(herd->at, (size_t)herd->capacity * sizeof(Animal));
    }
    for (int32_t i = herd->count - 1; i > 0; i--) {
        int32_t j = below(i + 1);
        Animal held = herd->at[i];
        herd->at[i] = herd->at[j];
        herd->at[j] = held;
    }
}

static inline void wander(Animal *a) {
    static const int dx[8] = {-1, 0, 1, -1, 1, -1, 0, 1}, dy[8] = {-1, -1, -1, 0, 0, 1, 1, 1};
    int way = below(8);
    a->x = wrap(a->x + dx[way]);
    a->y = wrap(a->y + dy[way]);
    a->energy -= 1;
}

static inline void maybe_breed(Herd *herd, Animal *a, double p) {
    if (a->energy >= 0 && chance(p)) {
        a->energy /= 2;
        herd->at[herd->count++] = *a;
    }
}

static void drop_dead(Herd *herd) {
    int32_t kept = 0;
    for (int32_t i = 0; i < herd->count; i++) {
        herd->at[kept] = herd->at[i];
        kept += herd->at[kept].energy >= 0;
    }
    herd->count = kept;
}

static void move_sheep(int step) {
    begin_phase(&sheep);
    for (Animal *a = sheep.at, *end = a + sheep.count; a < end; a++) {
        wander(a);
        int32_t *grass = &edible_from[cell_of(a)];
        if (*grass <= step) {
            *grass = step + REGROWTH;
            a->energy += SHEEP_GAIN;
        }
        maybe_breed(&sheep, a, SHEEP_BIRTH);
    }
}

/* Kills one sheep of the cell, each equally likely. List order would favour lambs. */
static inline int take_sheep(int cell) {
    int32_t present = 0, *link = &first_sheep[cell];
    for (int32_t i = *link; i != NONE; i = sheep.at[i].next) present++;
    if (present == 0) return 0;
    for (int32_t skip = below(present); skip > 0; skip--) link = &sheep.at[*link].next;
    sheep.at[*link].energy = -1;
    *link = sheep.at[*link].next;
    return 1;
}

static void move_wolves(void) {
    memset(first_sheep, NONE, (size_t)side * (size_t)side * sizeof *first_sheep);
    for (int32_t i = 0; i < sheep.count; i++) {
        if (sheep.at[i].energy < 0) continue;
        int32_t *head = &first_sheep[cell_of(&sheep.at[i])];
        sheep.at[i].next = *head;
        *head = i;
    }
    begin_phase(&wolves);
    for (Animal *a = wolves.at, *end = a + wolves.count; a < end; a++) {
        wander(a);
        if (take_sheep(cell_of(a))) a->energy += WOLF_GAIN;
        maybe_breed(&wolves, a, WOLF_BIRTH);
    }
}

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

int main(int argc, char **argv) {
    side = argc > 1 ? atoi(argv[1]) : 100;
    random_state = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;
    int steps = argc > 3 ? atoi(argv[3]) : 100;
    if (side < 2 || side > INT16_MAX || steps < 1) {
        fputs("usage: wolf_sheep SIDE [SEED [STEPS]]\n", stderr);
        return 2;
    }

    double began = now();
    int cells = side * side;
    edible_from = resize(NULL, (size_t)cells * sizeof *edible_from);
    first_sheep = resize(NULL, (size_t)cells * sizeof *first_sheep);
    for (int c = 0; c < cells; c++) edible_from[c] = 1 + (chance(0.5) ? 0 : 1 + below(REGROWTH));
    populate(&sheep, cells / 10, SHEEP_GAIN);
    populate(&wolves, cells / 20, WOLF_GAIN);

    double ready = now();
    long long agent_steps = 0, sheep_sum = 0, wolf_sum = 0;
    for (int step = 1; step <= steps; step++) {
        agent_steps += sheep.count + wolves.count;
        move_sheep(step);
        move_wolves();
        drop_dead(&sheep);
        drop_dead(&wolves);
        sheep_sum += sheep.count;
        wolf_sum += wolves.count;
    }

    printf("seconds=%.6f setup_seconds=%.6f agent_steps=%lld mean_sheep=%.2f mean_wolves=%.2f "
           "final_sheep=%d final_wolves=%d\n",
           now() - ready, ready - began, agent_steps, (double)sheep_sum / steps,
           (double)wolf_sum / steps, sheep.count, wolves.count);
    return 0;
}
