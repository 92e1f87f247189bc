/* Powers of a non-negative sparse matrix, and their weighted sums, in 1, 2 or 3 doubles a number.
 *
 * docs/kernel.md proves the error bounds, and names the operations of add_term and renormalize one by one.
 * Change neither without it.
 *
 * A number is (w0 + w1 + w2) 2^exponent. In a wide run each has its own exponent, and w0 is 0 or in [1, 2).
 * In a narrow run the exponent is 0, and w0 is raised to FLOOR, which keeps it far from underflow.
 */

#define FLOOR 0x1p-800
#define START_EXPONENT 900
#define NO_EXPONENT (-0x1p60) /* that of 0 */
#define DROPPED (-400.0)      /* a term so many binades below the greatest is left out */
#define PLANES 4              /* three words and the exponent */
#define EXPONENT 3

/* ---- Arithmetic ---- */

typedef struct { lanes w0, w1, w2, exponent; } number;

/* Adds b to *sum, and gives the exact error. */
INLINE lanes two_sum(lanes *sum, lanes b) {
    lanes a = *sum, s = a + b, from_b = s - a;
    *sum = s;
    return (a - (s - from_b)) + (b - from_b);
}

/* To a sum that `is_empty`, the additions of 0 are left out. That changes no result. */
INLINE void add_term(number *s, number a, number x, int words, int is_empty) {
    if (words == 1) {
        if (is_empty) s->w0 = a.w0 * x.w0;
        else s->w0 = fused(a.w0, x.w0, s->w0);
        return;
    }
    lanes p = a.w0 * x.w0, e = fused(a.w0, x.w0, -p), r = all(0);
    if (is_empty) s->w0 = p;
    else r = two_sum(&s->w0, p);
    if (words == 2) {
        lanes low = fused(a.w1, x.w0, fused(a.w0, x.w1, e));
        if (is_empty) s->w1 = low;
        else s->w1 += low + r;
        return;
    }
    lanes p1 = a.w0 * x.w1, p2 = a.w1 * x.w0;
    lanes c = fused(a.w0, x.w1, -p1) + fused(a.w1, x.w0, -p2);
    c = fused(a.w2, x.w0, fused(a.w1, x.w1, fused(a.w0, x.w2, c)));
    lanes r1 = two_sum(&p1, p2), r2 = two_sum(&p1, e);
    if (is_empty) {
        s->w1 = p1, s->w2 = (r1 + r2) + c;
        return;
    }
    lanes r3 = two_sum(&s->w1, r), r4 = two_sum(&s->w1, p1);
    s->w2 += ((r1 + r2) + (r3 + r4)) + c;
}

INLINE number scaled(number x, lanes factor) {
    return (number){x.w0 * factor, x.w1 * factor, x.w2 * factor, x.exponent};
}

/* The value stays exactly the same, but for the floor. */
INLINE number renormalize(number s, int words, int wide) {
    if (words == 3) s.w2 = two_sum(&s.w1, s.w2);
    if (words > 1) {
        lanes top = s.w0 + s.w1;
        s.w1 -= top - s.w0;
        s.w0 = top;
    }
    if (words == 3) s.w2 = two_sum(&s.w1, s.w2);
    if (wide) {
        lanes k = binade(s.w0);
        s.exponent = if_above(s.w0, all(0), s.exponent + k, all(NO_EXPONENT));
        s = scaled(s, two_to(-k));
    } else s.w0 = greater(s.w0, all(FLOOR));
    return s;
}

/* For a sum whose exponent is at least that of the term. */
INLINE void add_wide_term(number *s, number a, number x, int words, int is_empty) {
    lanes k = a.exponent + x.exponent - s->exponent;
    lanes factor = if_above(k, all(DROPPED), two_to(greater(k, all(DROPPED))), all(0));
    add_term(s, a, scaled(x, factor), words, is_empty);
}

INLINE number read_number(const double *at, int64_t stride) {
    return (number){load(at), load(at + stride), load(at + 2 * stride), load(at + EXPONENT * stride)};
}

INLINE void write_number(double *at, int64_t stride, number x, int words, int wide) {
    store(at, x.w0);
    if (words > 1) store(at + stride, x.w1);
    if (words > 2) store(at + 2 * stride, x.w2);
    if (wide) store(at + EXPONENT * stride, x.exponent);
}

INLINE number in_all_lanes(const double *x) { return (number){all(x[0]), all(x[1]), all(x[2]), all(x[3])}; }

INLINE number one_word(double w0, lanes exponent) { return (number){all(w0), all(0), all(0), exponent}; }

INLINE number wide_product(number a, number x) {
    number product = one_word(0, a.exponent + x.exponent);
    add_term(&product, a, x, 3, 1);
    return renormalize(product, 3, 1);
}

/* ---- Products ---- */

INLINE number source_of(const matrix *m, const slot *s, int part, const double *x, int64_t stride, int scattered) {
    if (!scattered) return read_number(x + s->source + part * LANES, stride);
    const int32_t *at = m->picks + s->source + part * LANES;
    return (number){gather(x, at), gather(x + stride, at), gather(x + 2 * stride, at), gather(x + 3 * stride, at)};
}

INLINE number entry_of(const matrix *m, const slot *s, int part) {
    return read_number(m->entries + (int64_t)s->entries * PLANES * ROWS + part * LANES, ROWS);
}

INLINE void add_slot(number *sums, const matrix *m, const slot *s, const double *x, int64_t stride, int words,
                     int wide, int scattered, int is_empty) {
    for (int part = 0; part < PARTS; part++) {
        number a = entry_of(m, s, part), from = source_of(m, s, part, x, stride, scattered);
        if (wide) add_wide_term(&sums[part], a, from, words, is_empty);
        else add_term(&sums[part], a, from, words, is_empty);
    }
}

INLINE void sum_block(const matrix *m, const slot *first, int count, const double *x, int64_t stride, double *y,
                      int64_t y_stride, int words, int wide, int scattered) {
    number sums[PARTS];
    for (int part = 0; part < PARTS; part++) sums[part] = one_word(0, all(2 * NO_EXPONENT));
    for (const slot *s = first; wide && s < first + count; s++)
        for (int part = 0; part < PARTS; part++) {
            lanes own = entry_of(m, s, part).exponent + source_of(m, s, part, x, stride, scattered).exponent;
            sums[part].exponent = greater(sums[part].exponent, own);
        }
    add_slot(sums, m, first, x, stride, words, wide, scattered, 1);
    for (const slot *s = first + 1; s < first + count; s++) add_slot(sums, m, s, x, stride, words, wide, scattered, 0);
    for (int part = 0; part < PARTS; part++)
        write_number(y + part * LANES, y_stride, renormalize(sums[part], words, wide), words, wide);
}

INLINE void multiply(const matrix *given, const double *x, int64_t stride, double *y, int64_t y_stride, int words,
                     int wide) {
    const matrix m = *given;
    const slot *first = m.slots;
    for (int64_t b = 0; b < m.size; b++, y += ROWS) {
        block here = m.blocks[b];
        if (here.is_scattered) sum_block(&m, first, here.slots, x, stride, y, y_stride, words, wide, 1);
        else sum_block(&m, first, here.slots, x, stride, y, y_stride, words, wide, 0);
        first += here.slots;
    }
}

/* ---- Runs ---- */

typedef struct {
    int words, wide;
    matrix step, readout;
    int64_t power, stride, outputs, out_stride, schedule_count;
    double *memory, *now, *before, *read;
    schedule *schedules;
} run;

INLINE void add_weighted(run *r, schedule *s, const double *given, int words, int wide) {
    number weight = in_all_lanes(given);
    number one = in_all_lanes((double[]){1, 0, 0, 0});
    for (int64_t i = 0; i < r->outputs; i += LANES) {
        number total = read_number(s->totals + i, r->out_stride), value = read_number(r->read + i, r->out_stride);
        if (!wide) {
            value.exponent = all(-START_EXPONENT);
            value = renormalize(value, 1, 1);
        }
        number sum = one_word(0, greater(total.exponent, weight.exponent + value.exponent));
        add_wide_term(&sum, one, total, words, 1);
        add_wide_term(&sum, weight, value, words, 0);
        write_number(s->totals + i, r->out_stride, renormalize(sum, words, 1), words, 1);
    }
}

INLINE void advance_in(run *r, int64_t steps, int words, int wide) {
    for (; steps > 0; steps--, r->power++) {
        int is_read = 0;
        const double *weight;
        for (schedule *s = r->schedules; s < r->schedules + r->schedule_count; s++)
            if ((weight = weight_of(s, r->power, PLANES))) {
                if (!is_read++) multiply(&r->readout, r->now, r->stride, r->read, r->out_stride, words, wide);
                add_weighted(r, s, weight, words, wide);
            }
        double *next = r->before;
        multiply(&r->step, r->now, r->stride, next, r->stride, words, wide);
        r->before = r->now, r->now = next;
    }
}

static __attribute__((noinline)) TARGET void advance(run *r, int64_t steps) {
    switch (r->words + 3 * r->wide) {
    case 1: advance_in(r, steps, 1, 0); break;
    case 2: advance_in(r, steps, 2, 0); break;
    case 3: advance_in(r, steps, 3, 0); break;
    case 4: advance_in(r, steps, 1, 1); break;
    case 5: advance_in(r, steps, 2, 1); break;
    default: advance_in(r, steps, 3, 1);
    }
}

/* From the last weight down: weight k - 1 is weight k, times k, times 1/mean. */
static __attribute__((noinline)) TARGET void fill_poisson(schedule *s, const double *seeds) {
    number weight = in_all_lanes(seeds), inverse = in_all_lanes(seeds + PLANES);
    for (int64_t n = s->count - 1; n >= 0; n--) {
        double spread[PLANES][LANES];
        write_number(spread[0], LANES, weight, 3, 1);
        for (int k = 0; k < PLANES; k++) s->weights[PLANES * n + k] = spread[k][0];
        number count = renormalize(one_word((double)(s->first + n), all(0)), 1, 1);
        weight = wide_product(weight, wide_product(count, inverse));
    }
}

/* For a narrow run: about the greatest relative change of the first `states` entries in the latest step. */
static __attribute__((noinline)) double change(const run *r, int64_t states) {
    double greatest = 0;
    for (const double *x = r->before, *y = r->now; x < r->before + states; x++, y++) {
        double y1 = y[r->stride], x1 = x[r->stride], s = y1 - x1, from_x = s - y1;
        double small = ((y1 - (s - from_x)) - (x1 + from_x)) + (y[2 * r->stride] - x[2 * r->stride]);
        double own = fabs(((*y - *x) + s) + small) / *x;
        if (!(own <= greatest)) greatest = own < 1 ? own : 1;
    }
    return greatest;
}

/* ---- What Python calls. A result of 0, or a change of 1, is a failure. ---- */

void EXPORTED(end)(run *r) {
    release(&r->step), release(&r->readout);
    for (int64_t k = 0; r->schedules && k < r->schedule_count; k++) free(r->schedules[k].weights);
    free(r->schedules), free(r->memory), free(r);
}

/* The targets of `start` have its entries. In a narrow run all words come multiplied by their powers of two.
 * `totals` takes PLANES rows for each schedule, each of `outputs` rounded up to a multiple of ROWS. */
run *EXPORTED(begin)(const cells *step, const cells *readout, const cells *start, int words, int wide, int64_t schedules,
              double *totals) {
    run *r = calloc(1, sizeof *r);
    if (!r) return NULL;
    *r = (run){.words = words, .wide = wide, .outputs = readout->outputs, .schedule_count = schedules};
    r->stride = ((step->outputs + ROWS - 1) / ROWS + 2) * ROWS; /* a diagonal may overhang either end */
    r->out_stride = (readout->outputs + ROWS - 1) / ROWS * ROWS;
    r->memory = zeros(PLANES * (2 * r->stride + r->out_stride));
    r->schedules = calloc((size_t)schedules, sizeof(schedule));
    int idle = 9 / (words * words); /* an idle lane costs more, the more words it has */
    if (!(r->memory && r->schedules && build(&r->step, step, idle) && build(&r->readout, readout, idle))) {
        EXPORTED(end)(r);
        return NULL;
    }
    r->now = aligned(r->memory) + ROWS, r->before = r->now + PLANES * r->stride;
    r->read = aligned(r->memory) + 2 * PLANES * r->stride;
    for (int64_t i = -ROWS; i < r->stride - ROWS; i++)
        r->now[EXPONENT * r->stride + i] = r->before[EXPONENT * r->stride + i] = NO_EXPONENT;
    for (int64_t n = 0; n < start->count; n++)
        for (int k = 0; k < PLANES; k++)
            r->now[k * r->stride + start->targets[n]] = start->table[(start->kinds[n] + 1) * PLANES + k];
    for (int64_t k = 0; k < schedules; k++) {
        r->schedules[k].totals = totals + k * PLANES * r->out_stride;
        for (int64_t i = 0; i < PLANES * r->out_stride; i++)
            r->schedules[k].totals[i] = i < EXPONENT * r->out_stride ? 0 : NO_EXPONENT;
    }
    return r;
}

/* `numbers` are the weights, or with `is_poisson` only the last of them and 1/mean. */
int EXPORTED(schedule)(run *r, int64_t index, int64_t first, int64_t count, int64_t flat, const double *numbers, int is_poisson) {
    schedule *s = r->schedules + index;
    fenv_t saved;
    double *weights = malloc((size_t)count * PLANES * sizeof(double));
    if (!weights || !take_default_mode(&saved)) return free(weights), 0;
    free(s->weights);
    s->first = first, s->count = count, s->flat = flat, s->weights = weights;
    if (is_poisson) fill_poisson(s, numbers);
    else memcpy(weights, numbers, (size_t)count * PLANES * sizeof(double));
    return !fesetenv(&saved);
}

int EXPORTED(advance)(run *r, int64_t steps) {
    fenv_t saved;
    if (!take_default_mode(&saved)) return 0;
    advance(r, steps);
    return !fesetenv(&saved);
}

double EXPORTED(change)(const run *r, int64_t states) {
    fenv_t saved;
    if (!take_default_mode(&saved)) return 1;
    volatile double found = change(r, states);
    fesetenv(&saved);
    return found;
}
