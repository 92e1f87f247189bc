/* The whole kernel once more, in eight lanes and under other names, for processors that have them. */
#if defined(__x86_64__) && !defined(PORTABLE) && !defined(WITHOUT_AVX512)
#define AVX512
#include "steps.c"
#else
typedef int nothing_to_compile;
#endif
