/* What makes a recording valid. A check returns the cause of its failure, to be freed, or NULL. */
#ifndef ONDECK_PRELOAD_COMMAND_PROFILE_CHECK_H
#define ONDECK_PRELOAD_COMMAND_PROFILE_CHECK_H

#include "preload/command/profile/recording.h"

size_t table_entry_size(enum od_rec_table_id id);

/* Where the file is shorter than a header, the rest of the header is zero. */
bool header_is_unwritten(const struct od_rec_header *header);
char *check_header(const struct od_rec_header *header, uint64_t file_size);

/* Also clears the entries that were not yet published. */
char *check_tables(struct recording *recording, const struct od_rec_header *header);

#endif
