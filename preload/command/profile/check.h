/* What makes a recording valid. A check returns the cause of its failure, to be freed, or NULL. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_CHECK_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_CHECK_H

#include "preload/command/profile/recording.h"

size_t table_entry_size(enum od_rec_table_id id, uint32_t version);

/* Version 1 has no table of threads, and its command begins in that one's place. */
static inline bool header_has_table(const struct od_rec_header *header, enum od_rec_table_id id)
{
    if ((header->flags & OD_REC_CHECK) &&
        (id == OD_REC_STEPS || id == OD_REC_CLAIMS || id == OD_REC_SPARE))
        return false; /* steps.c reads what is there. */
    return header->version > 1 || id < OD_REC_THREADS;
}

static inline const char *header_command(const struct od_rec_header *header)
{
    size_t sooner = header->version > 1 ? 0 : sizeof(struct od_rec_table);
    return (const char *)header + offsetof(struct od_rec_header, command) - sooner;
}

/* Where the file is shorter than a header, the rest of the header is zero. */
bool header_is_unwritten(const struct od_rec_header *header);
char *check_header(const struct od_rec_header *header, uint64_t file_size);

/* Also clears the entries that were not yet published. */
char *check_tables(struct recording *recording, const struct od_rec_header *header);

#endif
