// Rosenbrock's function as a command or server that crashes, hangs or returns NaN at random.
// Usage: tool_unreliable PERCENT SEED [ID INPUT]. A server counts its requests in the file "count".
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/random.h"

static double rosenbrock(char *line) {
    double f = 0, x = strtod(line, &line);
    while (*line == ' ') {
        const double y = strtod(line, &line);
        f += 100 * (y - x * x) * (y - x * x) + (1 - x) * (1 - x);
        x = y;
    }
    return f;
}

static uint64_t count_request(void) {
    FILE *file = fopen("count", "a");
    if (!file) exit(1);
    fputc('.', file);
    const long count = ftell(file);
    fclose(file);
    return (uint64_t)count;
}

int main(int count, char **words) {
    const bool command = count == 5;
    if (count < 3 || (command && !freopen(words[4], "r", stdin))) return 2;
    setrlimit(RLIMIT_CORE, &(struct rlimit){0});
    for (char line[1024]; fgets(line, sizeof line, stdin); fflush(stdout)) {
        Random random = random_stream(strtoull(words[2], NULL, 10),
                                      command ? strtoull(words[3], NULL, 10) : count_request());
        const bool fails = random_bits(&random) % 100 < strtoull(words[1], NULL, 10);
        const uint64_t way = random_bits(&random) % 3;
        if (fails && way == 0) abort();
        if (fails && way == 1) pause();
        printf(fails ? "nan\n" : "%.17g\n", rosenbrock(line));
    }
    return 0;
}
