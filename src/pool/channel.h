// Messages between ranks. Sending never waits for the receiver, who may be evaluating for hours.
#pragma once

#include <mpi.h>

#include "base/buffer.h"

typedef struct {
    MPI_Comm comm;
    struct Parcel *oldest, *newest; // sends under way
    Buffer inbox;                   // the last message received
    bool (*set_yielding)(bool);     // Open MPI's; NULL with another MPI
} Channel;

enum { NO_MESSAGE = -1 };

// Collective. Duplicates `comm`.
void channel_open(Channel *channel, MPI_Comm comm);
void channel_send(Channel *channel, int rank, int tag, const void *bytes, size_t size);
// Whether a message from `rank` is queued; `tag` may be MPI_ANY_TAG.
bool channel_has(const Channel *channel, int rank, int tag);
// Takes the next message from *rank, which may be MPI_ANY_SOURCE, and returns its tag.
int channel_receive(Channel *channel, int *rank);
// Waits for the sends under way.
void channel_close(Channel *channel);

// Collective. Gives every rank the error of the lowest rank that has one.
rfd_code ranks_agree(MPI_Comm comm, rfd_code code, Error *error);
