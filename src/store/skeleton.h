// An HDF5 file in memory, without the contents of its datasets.
//
// HDF5 does not survive a full disk, so it only lays the file out. The caller writes the image and
// then fills in each dataset at its offset; no copy of the data is ever held.
#pragma once

#include "store/format.h"

// skeleton_finish reports a failure of any call before it.
typedef struct {
    hid_t file, group, scalar, group_properties, dataset_properties;
    Buffer image; // the start of the file
    size_t size;  // of the whole file, once finished
    bool failed;
} Skeleton;

// `data_size` is roughly the bytes in all datasets. The skeleton must not move while it is open.
void skeleton_open(Skeleton *skeleton, size_t data_size);
// What is added next goes in this new group, not in the root.
void skeleton_add_group(Skeleton *skeleton, const char *name);
void skeleton_add_number(Skeleton *skeleton, const char *name, ValueType type, const void *value);
void skeleton_add_text(Skeleton *skeleton, const char *name, const char *text);
// Returns the offset of its contents, whose checksum is `crc`.
size_t skeleton_add_dataset(Skeleton *skeleton, const char *name, ValueType type, Shape shape,
                            uint32_t crc);
// The caller frees the image in any case.
bool skeleton_finish(Skeleton *skeleton);
