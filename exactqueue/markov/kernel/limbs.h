/* The recurrence w(k+1) = A w(k) - m w(k-1) and its weighted sums, in fixed point.
 *
 * A number is x0 + x1/R + x2/R^2 + ..., with whole limbs of at most R/2. An entry is a0 + a1/R + ..., with
 * words that are multiples of 1/R: one word, or as many as there are limbs if the matrix is `full`.
 * Lemma 4 of docs/kernel.md names the operations of add_product and carry. Change neither without it.
 *
 * A vector lies in planes, one for each limb, or in records, one for each state. Planes suit diagonals.
 */
#define MOST_LIMBS 32
#define ANCHOR 0x1.8p52 /* doubles near it are the whole numbers */

typedef struct { lanes whole[MOST_LIMBS], fraction[MOST_LIMBS]; } sum;

typedef struct {
    int limbs, in_records;
    double radix, momentum;
    matrix step, readout;
    int64_t lead, live; /* no jump goes more than `lead` states up, and both vectors are 0 from `live` on */
    int64_t power, stride, out_stride, schedule_count;
    double *memory, *now, *before, *read;
    schedule *schedules;
} recurrence;

/* ---- Arithmetic ---- */

INLINE void clear(sum *s, int limbs) {
    for (int l = 0; l < limbs; l++) s->whole[l] = all(ANCHOR), s->fraction[l] = all(0);
}

/* Exact, but that the last place keeps no fraction, and later places are left out. */
INLINE void add_product(sum *s, lanes a, int word, const lanes *x, int limbs) {
    for (int place = word; place < limbs; place++) {
        lanes next = fused(a, x[place - word], s->whole[place]);
        if (place < limbs - 1) s->fraction[place] += fused(a, x[place - word], s->whole[place] - next);
        s->whole[place] = next;
    }
}

/* Exact. The top limb may come out too large, so the greatest is kept. */
INLINE void carry(lanes *y, const sum *s, int limbs, double radix, lanes *greatest) {
    for (int l = 0; l < limbs; l++) {
        y[l] = s->whole[l] - all(ANCHOR);
        if (l) y[l] = fused(s->fraction[l - 1], all(radix), y[l]);
    }
    for (int l = limbs - 1; l > 0; l--) {
        lanes high = fused(y[l], all(1 / radix), all(ANCHOR)) - all(ANCHOR);
        y[l] = fused(high, all(-radix), y[l]);
        y[l - 1] += high;
    }
    *greatest = greater(*greatest, absolute(y[0]));
}

INLINE int fits(lanes greatest, double radix) {
    double each[LANES];
    store(each, greatest);
    for (int k = 0; k < LANES; k++)
        if (!(each[k] <= radix / 2)) return 0;
    return 1;
}

/* ---- Products ---- */

/* With `is_step` y is the vector before x, and lies as x does. Otherwise it lies in planes, and is not read. */
INLINE int product_in(const recurrence *r, const matrix *given, double *y, int is_step, int limbs, int full,
                      int in_records) {
    static const int32_t side_by_side[ROWS] = {0, 1, 2, 3, 4, 5, 6, 7};
    const matrix m = *given;
    const double *x = r->now, radix = r->radix, momentum = is_step ? r->momentum : 0;
    const int64_t stride = r->stride, y_stride = is_step ? stride : r->out_stride;
    const int words = full ? limbs : 1, to_records = in_records && is_step;
    const slot *first = m.slots;
    lanes greatest = all(0), number[MOST_LIMBS];
    sum s;
    for (int64_t b = 0; b < m.size && (!is_step || b * ROWS < r->live); first += m.blocks[b++].slots)
        for (int lane = 0; lane < ROWS; lane += LANES) {
            const block here = m.blocks[b];
            double *own = y + (b * ROWS + lane) * (to_records ? RECORD : 1);
            clear(&s, limbs);
            if (momentum) {
                if (in_records) load_records(number, own, side_by_side);
                else for (int l = 0; l < limbs; l++) number[l] = load(own + l * stride);
                add_product(&s, all(-momentum), 0, number, limbs);
            }
            for (const slot *at = first; at < first + here.slots; at++) {
                int64_t source = at->source + lane;
                if (in_records) load_records(number, x, m.picks + source);
                else if (here.is_scattered)
                    for (int l = 0; l < limbs; l++) number[l] = gather(x + l * stride, m.picks + source);
                else for (int l = 0; l < limbs; l++) number[l] = load(x + l * stride + source);
                const double *entry = m.entries + (int64_t)at->entries * words * ROWS + lane;
                for (int word = 0; word < words; word++) add_product(&s, load(entry + word * ROWS), word, number, limbs);
            }
            carry(number, &s, limbs, radix, &greatest);
            for (int l = limbs; l < RECORD; l++) number[l] = all(0);
            if (to_records) store_records(own, number);
            else for (int l = 0; l < limbs; l++) store(own + l * y_stride, number[l]);
        }
    return fits(greatest, radix);
}

static __attribute__((noinline)) TARGET int product(const recurrence *r, const matrix *m, double *y, int is_step) {
    int full = m->width > 1;
    switch (100 * r->limbs + 10 * full + r->in_records) {
    case 300: return product_in(r, m, y, is_step, 3, 0, 0);
    case 301: return product_in(r, m, y, is_step, 3, 0, 1);
    case 310: return product_in(r, m, y, is_step, 3, 1, 0);
    case 311: return product_in(r, m, y, is_step, 3, 1, 1);
    case 400: return product_in(r, m, y, is_step, 4, 0, 0);
    case 401: return product_in(r, m, y, is_step, 4, 0, 1);
    case 410: return product_in(r, m, y, is_step, 4, 1, 0);
    case 411: return product_in(r, m, y, is_step, 4, 1, 1);
    case 500: return product_in(r, m, y, is_step, 5, 0, 0);
    case 600: return product_in(r, m, y, is_step, 6, 0, 0);
    case 700: return product_in(r, m, y, is_step, 7, 0, 0);
    case 800: return product_in(r, m, y, is_step, 8, 0, 0);
    default: return product_in(r, m, y, is_step, r->limbs, full, 0);
    }
}

/* Each total becomes 1 times itself, plus the weight times its readout. */
INLINE int weigh_in(const recurrence *r, double *totals, const double *weight, int limbs) {
    lanes greatest = all(0), number[MOST_LIMBS];
    sum s;
    for (int64_t i = 0; i < r->out_stride; i += LANES) {
        clear(&s, limbs);
        for (int l = 0; l < limbs; l++) {
            s.whole[l] += load(totals + l * r->out_stride + i);
            number[l] = load(r->read + l * r->out_stride + i);
        }
        for (int word = 0; word < limbs; word++) add_product(&s, all(weight[word]), word, number, limbs);
        carry(number, &s, limbs, r->radix, &greatest);
        for (int l = 0; l < limbs; l++) store(totals + l * r->out_stride + i, number[l]);
    }
    return fits(greatest, r->radix);
}

static __attribute__((noinline)) TARGET int weigh(const recurrence *r, double *totals, const double *weight) {
    if (r->limbs == 3) return weigh_in(r, totals, weight, 3);
    return r->limbs == 4 ? weigh_in(r, totals, weight, 4) : weigh_in(r, totals, weight, r->limbs);
}

static double *limb_of(const recurrence *r, int64_t state, int limb) {
    return r->now + (r->in_records ? RECORD * state + limb : limb * r->stride + state);
}

static int is_zero(const recurrence *r, int64_t state) {
    for (int l = r->limbs - 1; l >= 0; l--)
        if (*limb_of(r, state, l)) return 0;
    return 1;
}

/* Whether every number has stayed in range. The rows that are skipped have only terms that are 0. */
static int recur(recurrence *r, int64_t steps) {
    for (; steps > 0; steps--, r->power++) {
        int is_read = 0;
        const double *weight;
        for (schedule *s = r->schedules; s < r->schedules + r->schedule_count; s++)
            if ((weight = weight_of(s, r->power, r->limbs))) {
                if (!is_read++ && !product(r, &r->readout, r->read, 0)) return 0;
                if (!weigh(r, s->totals, weight)) return 0;
            }
        double *next = r->before;
        int64_t live = r->live, states = r->step.size * ROWS;
        r->live = live + r->lead < states ? live + r->lead : states;
        if (!product(r, &r->step, next, 1)) return 0;
        r->before = r->now, r->now = next;
        while (r->live > live && is_zero(r, r->live - 1)) r->live--;
    }
    return 1;
}

/* ---- What Python calls. A result of 0 is a failure. ---- */

void EXPORTED(limbs_end)(recurrence *r) { release(&r->step), release(&r->readout), free(r->memory), free(r); }

recurrence *EXPORTED(limbs_begin)(const cells *step, const cells *readout, int limbs, int in_records, double radix,
                           double momentum) {
    recurrence *r = limbs < 3 || limbs > (in_records ? RECORD : MOST_LIMBS) ? NULL : calloc(1, sizeof *r);
    if (!r) return NULL;
    *r = (recurrence){.limbs = limbs, .in_records = in_records, .radix = radix, .momentum = momentum};
    r->stride = ((step->outputs + ROWS - 1) / ROWS + 2) * ROWS; /* a diagonal may overhang either end */
    r->out_stride = (readout->outputs + ROWS - 1) / ROWS * ROWS;
    for (int64_t n = 0; n < step->count; n++)
        if (step->targets[n] - step->sources[n] > r->lead) r->lead = step->targets[n] - step->sources[n];
    int idle = in_records ? -1 : 9;
    r->memory = zeros((in_records ? RECORD : limbs) * (2 * r->stride + r->out_stride));
    if (r->memory && build(&r->step, step, idle) && build(&r->readout, readout, idle)) return r;
    EXPORTED(limbs_end)(r);
    return NULL;
}

/* Goes to w(0), whose limbs are the entries of `start`. The schedules and all that they name stay Python's. */
void EXPORTED(limbs_start)(recurrence *r, const cells *start, schedule *schedules, int64_t count) {
    int64_t length = (r->in_records ? RECORD : r->limbs) * r->stride;
    memset(aligned(r->memory), 0, 2 * (size_t)length * sizeof(double));
    r->now = aligned(r->memory) + ROWS, r->before = r->now + length, r->read = aligned(r->memory) + 2 * length;
    r->power = r->live = 0, r->schedules = schedules, r->schedule_count = count;
    for (int64_t n = 0; n < start->count; n++) {
        const double *limbs = start->table + (start->kinds[n] + 1) * r->limbs;
        for (int l = 0; l < r->limbs; l++) *limb_of(r, start->targets[n], l) = limbs[l];
        if (start->targets[n] >= r->live) r->live = start->targets[n] + 1;
    }
}

/* If a number leaves the range at step k, it gives -1 - k. */
int64_t EXPORTED(limbs_advance)(recurrence *r, int64_t steps) {
    fenv_t saved;
    if (!take_default_mode(&saved)) return 0;
    int is_in_range = recur(r, steps);
    return fesetenv(&saved) ? 0 : is_in_range ? 1 : -1 - r->power;
}
