#pragma once

// Seconds on a clock that never steps back.
double clock_now(void);
// Seconds since 1970.
double clock_calendar(void);
// A signal may cut it short.
void clock_sleep(double seconds);
