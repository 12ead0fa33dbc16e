/* The few places where Jansson needs help. Build the rest with json_pack. */
#ifndef ONDECK_PRELOAD_COMMAND_CLI_JSON_H
#define ONDECK_PRELOAD_COMMAND_CLI_JSON_H

#include <jansson.h>
#include <stdint.h>
#include <stdio.h>

/* Makes Jansson exit when it cannot allocate, so that no caller checks and no key goes missing. */
void json_start(void);

/* A string from any bytes: json_string refuses invalid UTF-8. */
json_t *json_text(const char *text);

/* An array of strings from a list that ends with NULL. */
json_t *json_words(char *const *words);

/* Saturates at INT64_MAX. */
json_t *json_count(uint64_t count);

/* null if it is not finite. */
json_t *json_figure(double number);

/* Prints in ASCII, which is safe on a terminal, and releases the value. */
void json_print(FILE *stream, json_t *value);

#endif
