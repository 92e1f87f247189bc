/* The compiled kernel: weighted sums of a sparse recurrence, in two arithmetics. docs/kernel.md has the proofs.
 *
 * Build with contraction off: every fused operation is written out.
 */
#include "lanes.h"

#include "matrix.h"

#include "limbs.h"
#include "words.h"
