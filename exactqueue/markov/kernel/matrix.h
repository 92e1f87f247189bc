/* A sparse matrix in blocks of rows, and a schedule of weights.
 *
 * A slot holds one entry of each row of a block. Their sources lie side by side from `source` on, as on a
 * diagonal, or in a scattered block at picks + source. Slots with the same entries share them. */

typedef struct { int32_t source, entries; } slot;
typedef struct { int32_t slots, is_scattered; } block;
typedef struct {
    int64_t size, width; /* the blocks, and the doubles of one entry */
    block *blocks;
    slot *slots;
    int32_t *picks;
    double *entries;
} matrix;

/* As Python gives it. The table begins with the entry 0, and kind k follows as its entry k + 1. */
typedef struct { int64_t count, outputs, width; const int64_t *sources, *targets, *kinds; const double *table; } cells;

#define SHARED 4096
#define MOST_DIAGONALS 40

/* Puts the cells of one block on diagonals, and gives their number: 0 if it would be above `most`. */
static int64_t on_diagonals(const cells *given, const int64_t *order, int64_t count, int64_t most,
                            int64_t *origins, int32_t (*kinds)[ROWS]) {
    int64_t used = 0;
    if (most > MOST_DIAGONALS) return 0;
    for (int64_t n = 0; n < count; n++) {
        int64_t cell = order[n], row = given->targets[cell] % ROWS, origin = given->sources[cell] - row, k = 0;
        while (k < used && (origins[k] != origin || kinds[k][row])) k++;
        if (k == used) {
            if (used++ == most) return 0;
            origins[k] = origin;
            memset(kinds[k], 0, sizeof *kinds);
        }
        kinds[k][row] = (int32_t)given->kinds[cell] + 1;
    }
    return used;
}

static void *grown(void *old, int64_t needed, int64_t *room, size_t each, int *failed) {
    if (needed <= *room) return old;
    void *larger = needed < INT32_MAX / 2 ? realloc(old, (size_t)(2 * needed) * each) : NULL;
    if (!larger) *failed = 1;
    else *room = 2 * needed, in_large_pages(larger, (size_t)(2 * needed) * each);
    return larger ? larger : old;
}

/* Diagonals may take `idle` ninths more slots than the longest row has. If it is negative, there are none. */
static int build(matrix *m, const cells *given, int idle) {
    m->width = given->width;
    m->size = (given->outputs + ROWS - 1) / ROWS;
    int64_t *starts = calloc((size_t)(m->size * ROWS + 2), sizeof *starts);
    int64_t *order = malloc((size_t)(given->count + 1) * sizeof *order);
    struct { int32_t kinds[ROWS], after; } *shared = calloc(SHARED, sizeof *shared);
    m->blocks = malloc((size_t)m->size * sizeof *m->blocks);
    int failed = !starts || !order || !shared || !m->blocks;
    int64_t slots = 0, picks = 0, entries = 0, slot_room = 0, pick_room = 0, entry_room = 0;
    if (!failed) { /* sort the cells by row */
        for (int64_t n = 0; n < given->count; n++) starts[given->targets[n] + 2]++;
        for (int64_t row = 2; row < m->size * ROWS + 2; row++) starts[row] += starts[row - 1];
        for (int64_t n = 0; n < given->count; n++) order[starts[given->targets[n] + 1]++] = n;
    }
    if (idle < 0) m->picks = grown(NULL, given->count + 1, &pick_room, sizeof(int32_t), &failed); /* seldom to be moved */
    for (int64_t b = 0; b < m->size && !failed; b++) {
        const int64_t *own = starts + b * ROWS;
        int64_t longest = 1, origins[MOST_DIAGONALS];
        int32_t diagonals[MOST_DIAGONALS][ROWS], scattered[ROWS];
        for (int row = 0; row < ROWS; row++)
            if (own[row + 1] - own[row] > longest) longest = own[row + 1] - own[row];
        int64_t most = idle < 0 ? 0 : longest + longest * idle / 9;
        int64_t used = on_diagonals(given, order + own[0], own[ROWS] - own[0], most, origins, diagonals);
        block here = m->blocks[b] = (block){(int32_t)(used ? used : longest), !used};
        m->slots = grown(m->slots, slots + here.slots, &slot_room, sizeof(slot), &failed);
        m->picks = grown(m->picks, picks + here.is_scattered * longest * ROWS, &pick_room, sizeof(int32_t), &failed);
        m->entries = grown(m->entries, entries + here.slots, &entry_room, (size_t)m->width * ROWS * sizeof(double), &failed);
        for (int64_t k = 0; k < here.slots && !failed; k++) {
            const int32_t *kinds = used ? diagonals[k] : scattered;
            int64_t source = used ? origins[k] : picks;
            for (int row = 0; row < ROWS && !used; row++) {
                int64_t cell = own[row] + k < own[row + 1] ? order[own[row] + k] : -1;
                scattered[row] = cell < 0 ? 0 : (int32_t)given->kinds[cell] + 1;
                m->picks[picks++] = (int32_t)(cell < 0 ? 0 : given->sources[cell]);
            }
            uint32_t hash = 0;
            for (int row = 0; row < ROWS; row++) hash = (hash + (uint32_t)kinds[row]) * 2654435761u;
            hash = (hash >> 16) % SHARED;
            if (!shared[hash].after || memcmp(shared[hash].kinds, kinds, sizeof scattered)) {
                for (int64_t n = 0; n < m->width * ROWS; n++)
                    m->entries[entries * m->width * ROWS + n] = given->table[kinds[n % ROWS] * m->width + n / ROWS];
                memcpy(shared[hash].kinds, kinds, sizeof scattered);
                shared[hash].after = (int32_t)++entries;
            }
            m->slots[slots++] = (slot){(int32_t)source, shared[hash].after - 1};
        }
    }
    free(starts), free(order), free(shared);
    return !failed;
}

static void release(matrix *m) { free(m->blocks), free(m->slots), free(m->picks), free(m->entries); }

/* The weights of `count` powers from `first` on. The `flat` powers before have the first of them too. */
typedef struct { int64_t first, count, flat; double *weights, *totals; } schedule;

static const double *weight_of(const schedule *s, int64_t power, int64_t width) {
    int64_t index = power - s->first;
    if (!s->weights || index < -s->flat || index >= s->count) return NULL;
    return s->weights + width * (index < 0 ? 0 : index);
}
