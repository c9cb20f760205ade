// Keeps two jobs off one run without file locks, which many cluster file systems lack.
//
// The claim is a small file that names its holder, who rewrites a counter in it at every beat. A
// holder on this machine is looked up by pid. Any other is dead once its counter has stood still
// for some beats on our own clock, so the clocks of two machines are never compared.
#pragma once

#include "store/files.h"

#define CLAIM_BEAT_SECONDS 2.0

typedef struct Claim Claim;

// `place` outlives the claim. Every job must use the same `beat`, in seconds.
rfd_code claim_take(const Place *place, double beat, Claim **claim, Error *error);
// Fails if the claim has been taken over: as of now, or, cheaply, as of the last beat.
rfd_code claim_verify(Claim *claim, Error *error);
rfd_code claim_check(const Claim *claim, Error *error);
void claim_release(Claim *claim);

// A quick opinion, for readers, on whether a live job holds the run.
bool claim_is_live(const Place *place, double beat);
