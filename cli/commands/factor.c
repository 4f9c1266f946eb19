#include "cli/call/settings.h"
#include "cli/commands/commands.h"
#include "cli/messages.h"
#include "cli/signals.h"
#include "cli/source.h"

static fdx_status factor(const Call *call, fdx_db *db, fdx_error *error) {
    fdx_factor_options options = {.size = sizeof options,
                                  .predicates = call->operands + 1,
                                  .predicate_count = call->operand_count - 1,
                                  .modes = call->modes,
                                  .mode_count = call->mode_count,
                                  .cost = call->text[OPTION_COST],
                                  .any_order = call_has(call, OPTION_REORDER),
                                  .all = call_has(call, OPTION_ALL),
                                  .report = message_report,
                                  .memory = call->number[OPTION_MEMORY],
                                  .cancel = &interrupted};
    fdx_output output = output_settings(call);
    output.format = call->text[OPTION_FACTOR_FORMAT];
    return fdx_factor(db, &options, &output, error);
}

static fdx_status run_factor(const Call *call, fdx_error *error) { return with_source(call, factor, error); }

const Command factor_command = {
    .name = "factor",
    .usage = "SOURCE [NAME/ARITY...]",
    .summary = "print a program whose clauses share their unifications",
    .details = "Prints an equivalent Prolog program, in which the unifications that neighbouring heads have in common "
               "are made once. It factors every predicate, or those named, and prints the others as they are. Each "
               "one's cost and size, before and after, go to standard error.\n\n"
               "  factdex factor parser.pl --mode 'rule(+,-)' > factored.pl\n"
               "  factdex factor parser.pl rule/2 --format dot | dot -Tsvg > rule.svg",
    .fewest_operands = 1,
    .most_operands = ANY_NUMBER,
    .options = TAKES(MODE) | TAKES(COST) | TAKES(ALL) | TAKES(REORDER) | TAKES(FACTOR_FORMAT) | INPUT_OPTIONS,
    .run = run_factor,
};
