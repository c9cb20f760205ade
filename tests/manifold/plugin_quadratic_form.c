// f = x'Qx + b'x. Reads Q and b from form.bin, and appends every point to points.bin.
#include <stdio.h>

enum { MOST_ENTRIES = 128 };

static int read_form(size_t count, double *form) {
    FILE *file = fopen("form.bin", "rb");
    if (!file) return -1;
    const size_t read = fread(form, sizeof *form, count, file);
    fclose(file);
    return read == count ? 0 : -1;
}

static int record(size_t n, const double *x) {
    FILE *file = fopen("points.bin", "ab");
    if (!file) return -1;
    const size_t written = fwrite(x, sizeof *x, n, file);
    return fclose(file) == 0 && written == n ? 0 : -1;
}

int rfd_evaluate(void *state, size_t n, const double *x, size_t m, double *values) {
    (void)state, (void)m;
    static double form[MOST_ENTRIES * (MOST_ENTRIES + 1)];
    static int loaded;
    if (n > MOST_ENTRIES || (!loaded++ && read_form(n * (n + 1), form) != 0)) return -1;
    values[0] = 0;
    for (size_t i = 0; i < n; i++) {
        double slope = form[n * n + i];
        for (size_t j = 0; j < n; j++) slope += form[i * n + j] * x[j];
        values[0] += slope * x[i];
    }
    return record(n, x);
}
