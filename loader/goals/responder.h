/* Requests and replies, each a JSON object on a line:
 *
 *     {"id": 1, "goal": "parent(P, C)", "bind": {"P": "ada"}, "limit": 1}  ->  {"id":1,"answers":[{"C":"byron"}]}
 */
#pragma once

#include "loader/goals/printing.h"

typedef struct Responder Responder;

/* Replies go to `write`. NULL if memory runs out. */
Responder *responder_create(fdx_write_fn *write, void *context);
void responder_destroy(Responder *responder);

/* Later requests are asked of this, which must last until the next such call. With NULL, they fail with `failure`. All
 * replies so far must have been flushed. */
void responder_use(Responder *responder, const GoalSetting *setting, const fdx_error *failure);

/* Room for the next bytes of input, of which `*size` may be filled. NULL if memory runs out. */
char *responder_room(Responder *responder, size_t *size);

/* Answers each line that `size` more bytes complete, and flushes. A size of 0 ends the input. It fails only if it
 * cannot go on. */
fdx_status responder_take(Responder *responder, size_t size, fdx_error *error);
