#include "preload/command/top/screen.h"

#include <curses.h>
#include <poll.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "preload/command/cli/style.h"
#include "preload/command/cli/text.h"

enum {
    ALARM_PAIR = 1,
    LONGEST_POLL_MS = 1000
};

static SCREEN *screen;
static attr_t attributes[] = {
    [TONE_PLAIN] = A_NORMAL, [TONE_HEADING] = A_BOLD, [TONE_ALARM] = A_BOLD};
static long top_line;
static bool paused;

bool screen_open(void)
{
    screen = newterm(NULL, stdout, stdin);
    if (!screen)
        return false;
    cbreak();
    noecho();
    keypad(stdscr, true);
    curs_set(0);
    if (colour_allowed() && has_colors() && start_color() == OK && use_default_colors() == OK &&
        init_pair(ALARM_PAIR, COLOR_RED, -1) == OK)
        attributes[TONE_ALARM] |= COLOR_PAIR(ALARM_PAIR);
    return true;
}

void screen_close(void)
{
    endwin();
    delscreen(screen);
}

static void draw_line(int row, attr_t attribute, const char *text)
{
    char *fitted = text_fit(text, COLS > 3 ? (size_t)COLS : 3);
    attr_set(attribute & ~A_COLOR, (short)PAIR_NUMBER(attribute), NULL);
    mvaddstr(row, 0, fitted);
    free(fitted);
}

static void draw(const struct page *page)
{
    int rows = LINES - 1;
    long hidden = (long)page->count - rows;
    if (top_line > hidden)
        top_line = hidden;
    if (top_line < 0)
        top_line = 0;
    erase();
    for (int row = 0; row < rows && top_line + row < (long)page->count; row++) {
        const struct line *line = &page->lines[top_line + row];
        draw_line(row, attributes[line->tone], line->text);
    }
    char *status = text_format(" q quit   space %s   arrows scroll%s ", paused ? "resume" : "pause",
                               top_line < hidden ? "   (more below)" : "");
    draw_line(rows, A_REVERSE, status);
    free(status);
    refresh();
}

static void obey(int key)
{
    if (key == ' ')
        paused = !paused;
    else if (key == KEY_DOWN || key == 'j')
        top_line++;
    else if (key == KEY_UP || key == 'k')
        top_line--;
    else if (key == KEY_NPAGE)
        top_line += LINES - 1;
    else if (key == KEY_PPAGE)
        top_line -= LINES - 1;
    else if (key == KEY_HOME)
        top_line = 0;
}

static double clock_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* Without this, a closed terminal would look like an endless run of timeouts. */
static bool terminal_is_gone(void)
{
    return poll(&(struct pollfd){.fd = STDIN_FILENO}, 1, 0) > 0;
}

bool screen_show(const struct page *page, double seconds)
{
    double end = clock_seconds() + seconds;
    do {
        draw(page);
        double left_ms = (end - clock_seconds()) * 1000;
        timeout(paused || left_ms > LONGEST_POLL_MS ? LONGEST_POLL_MS
                : left_ms > 0                       ? (int)left_ms + 1
                                                    : 0);
        int key = getch();
        if (key == 'q' || key == 'Q' || terminal_is_gone())
            return false;
        obey(key);
    } while (paused || clock_seconds() < end);
    return true;
}
