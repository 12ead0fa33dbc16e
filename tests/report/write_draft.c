/* Writes a recording with every kind of entry, for scripts/fuzz and scripts/test-exports. */
#include <err.h>
#include <stdlib.h>

#include "tests/report/draft.h"

int main(int argc, char **argv)
{
    if (argc != 4)
        errx(2, "usage: write-draft LIBRARY RECORDED_PATH OUTPUT");
    struct draft *draft = draft_of_everything(argv[1], argv[2]);
    draft_save(draft, argv[3]);
    free(draft);
    return 0;
}
