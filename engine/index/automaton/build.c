#include "engine/index/automaton/build.h"

#include "engine/base/ticks.h"
#include "engine/index/automaton/coarse_sets.h"
#include "engine/index/automaton/placement.h"

typedef struct {
    bool has_tree;
    HeadText text;
    AutomatonTrie states, tree;
    Numbers prefix_states;
    uint32_t *suffix_nodes; /* by position */
    uint32_t *row_heads;
    CoarseSets coarse;
    Placement placement;
    AutomatonHeader header;
    uint8_t *section;
} AutomatonBuild;

static void build_free(AutomatonBuild *build) {
    head_text_free(&build->text);
    trie_free(&build->states);
    trie_free(&build->tree);
    array_free(&build->prefix_states);
    memory_free(build->suffix_nodes);
    memory_free(build->row_heads);
    coarse_sets_free(&build->coarse);
    memory_free(build->placement.heads);
}

/* ---- The structures ---- */

static bool build_tries(AutomatonBuild *build, uint64_t node_limit) {
    if (!trie_init(&build->states, node_limit) ||
        !trie_build_automaton(&build->states, &build->text, !build->has_tree, &build->prefix_states))
        return false;
    if (!build->has_tree) return true;
    build->suffix_nodes = memory_zeroed(build->text.letters.count, sizeof(uint32_t));
    return build->suffix_nodes && trie_init(&build->tree, node_limit - LESSER(node_limit, build->states.nodes.count)) &&
           trie_build_suffix_tree(&build->tree, &build->text, build->suffix_nodes);
}

static bool build_coarse_sets(AutomatonBuild *build) {
    uint32_t row_count = (uint32_t)build->text.heads.count;
    build->row_heads = memory_allocate(row_count, sizeof(uint32_t));
    if (!build->row_heads) return false;
    for (uint32_t row = 0; row < row_count; row++) {
        TextString first = build->text.strings.items[build->text.heads.items[row].first_string];
        build->row_heads[row] = build->has_tree
                                    ? build->suffix_nodes[first.start]
                                    : build->prefix_states.items[first.prefixes + (first.end - first.start) - 1];
    }
    return coarse_sets_build(&build->coarse, build->has_tree ? &build->tree : &build->states, build->row_heads,
                             row_count);
}

/* ---- The section ---- */

/* Returns the section's size. */
static uint64_t plan_tables(AutomatonBuild *build) {
    const HeadText *text = &build->text;
    AutomatonTable *tables = build->header.tables;
    tables[ALPHABET] = (AutomatonTable){0, UINT64_C(2) << bit_width(text->alphabet.count), sizeof(LetterSlot)};
    tables[STATES] = (AutomatonTable){0, build->states.nodes.count, sizeof(AutomatonNode)};
    tables[STATE_SLOTS] = (AutomatonTable){0, build->states.slot_count, sizeof(uint32_t)};
    tables[PREFIXES] = (AutomatonTable){0, build->placement.prefix_count, sizeof(AutomatonSubtree)};
    tables[TREE_NODES] = (AutomatonTable){0, build->tree.nodes.count, sizeof(AutomatonNode)};
    tables[TREE_SLOTS] = (AutomatonTable){0, build->tree.slot_count, sizeof(uint32_t)};
    tables[LETTERS] =
        (AutomatonTable){0, build->has_tree ? text->letters.count : 0, width_of_code(text->alphabet.count)};
    tables[SUFFIXES] = (AutomatonTable){0, build->has_tree ? build->placement.item_count : 0, sizeof(uint32_t)};
    tables[SUBTERMS] = (AutomatonTable){0, build->placement.item_count, width_of_code(text->longest_head)};
    tables[COARSE_SETS] = (AutomatonTable){0, build->coarse.sets.count, sizeof(CoarseSet)};
    tables[HEADS] = (AutomatonTable){0, text->heads.count, sizeof(AutomatonHead)};
    tables[HEAD_STRINGS] = (AutomatonTable){0, text->strings.count, sizeof(HeadString)};
    tables[ROW_HEADS] = (AutomatonTable){0, text->heads.count, sizeof(uint32_t)};
    tables[FORECASTS] = (AutomatonTable){0, build->coarse.forecasts.count, sizeof(AutomatonForecast)};
    uint64_t size = sizeof(AutomatonHeader);
    for (AutomatonTable *table = tables; table < tables + TABLE_COUNT; table++) {
        table->offset = round_up(size, SECTION_ALIGNMENT);
        size = table->offset + table->count * table->item_size;
    }
    return size;
}

static void *table_of(const AutomatonBuild *build, TableName name) {
    return build->section + build->header.tables[name].offset;
}

static bool copy_table(const AutomatonBuild *build, TableName name, const void *items) {
    enum { STRETCH_BYTES = 1 << 20 };
    size_t size = build->header.tables[name].count * build->header.tables[name].item_size;
    for (size_t at = 0, length; at < size; at += length) {
        length = LESSER(size - at, (size_t)STRETCH_BYTES);
        memcpy((char *)table_of(build, name) + at, (const char *)items + at, length);
        if (!tick(length / 16)) return false;
    }
    return true;
}

static inline void put_number(const AutomatonBuild *build, TableName name, size_t at, uint32_t number) {
    void *items = table_of(build, name);
    switch (build->header.tables[name].item_size) {
    case 1: ((uint8_t *)items)[at] = (uint8_t)number; break;
    case 2: ((uint16_t *)items)[at] = (uint16_t)number; break;
    default: ((uint32_t *)items)[at] = number;
    }
}

static bool write_alphabet(const AutomatonBuild *build) {
    const WordMap *alphabet = &build->text.alphabet;
    LetterSlot *slots = table_of(build, ALPHABET);
    size_t slot_count = build->header.tables[ALPHABET].count;
    for (size_t i = 0; i < alphabet->capacity; i++) {
        WordSlot entry = alphabet->slots[i];
        if (!entry.value_plus_one) continue;
        if (!tick(SCATTERED_STEPS)) return false;
        size_t at = letter_slot(entry.key, slot_count);
        while (slots[at].letter != NO_LETTER) at = (at + 1) & (slot_count - 1);
        slots[at] = (LetterSlot){entry.key, entry.value_plus_one - 1};
    }
    return true;
}

static AutomatonSubtree write_prefixes(const AutomatonBuild *build, const AutomatonHead *head, TextString string,
                                       uint32_t offset) {
    AutomatonSubtree *prefixes = table_of(build, PREFIXES), last = {0, 0};
    for (uint32_t i = 0; i < string.end - string.start; i++) {
        last = build->states.nodes.items[build->prefix_states.items[string.prefixes + i]].subtree;
        prefixes[head_prefix(head, offset + i)] = last;
    }
    return last;
}

static void write_head(const AutomatonBuild *build, const AutomatonHead *head, HeadString *stored) {
    const TextString *strings = build->text.strings.items + head->first_string;
    uint32_t start = strings[0].start, length = strings[head->string_count - 1].end - start;
    for (uint32_t i = 0; i < head->string_count; i++) {
        stored[i] = (HeadString){strings[i].start - start, strings[i].end - start, strings[i].variable, {0, 0}};
        if (i > 0 || !build->has_tree) stored[i].whole = write_prefixes(build, head, strings[i], stored[i].start);
    }
    for (uint32_t i = 0; i < length; i++)
        put_number(build, SUBTERMS, head_item(head, i), build->text.subterms.items[start + i]);
    uint32_t *suffixes = table_of(build, SUFFIXES);
    for (uint32_t i = 0; build->has_tree && i < length; i++)
        suffixes[head_item(head, i)] = build->tree.nodes.items[build->suffix_nodes[start + i]].subtree.first;
}

/* The strings follow the order of the heads, so that a coarse set is read straight through. */
static bool write_heads(const AutomatonBuild *build) {
    AutomatonHead *heads = table_of(build, HEADS);
    HeadString *strings = table_of(build, HEAD_STRINGS);
    for (uint32_t i = 0, written = 0; i < build->text.heads.count; written += heads[i++].string_count) {
        heads[i] = build->placement.heads[i];
        write_head(build, &heads[i], strings + written);
        heads[i].first_string = written;
        if (!tick(strings[written + heads[i].string_count - 1].end)) return false;
    }
    return true;
}

static bool write_section(AutomatonBuild *build, Bytes *section) {
    uint64_t offset;
    build->header.arguments = build->text.arguments;
    if (!bytes_add_zeros(section, SECTION_ALIGNMENT, plan_tables(build), &offset)) return false;
    build->section = (uint8_t *)section->items + offset;
    memcpy(build->section, &build->header, sizeof build->header);
    const void *copied[TABLE_COUNT] = {[STATES] = build->states.nodes.items,       [STATE_SLOTS] = build->states.slots,
                                       [TREE_NODES] = build->tree.nodes.items,     [TREE_SLOTS] = build->tree.slots,
                                       [COARSE_SETS] = build->coarse.sets.items,   [ROW_HEADS] = build->row_heads,
                                       [FORECASTS] = build->coarse.forecasts.items};
    for (TableName name = 0; name < TABLE_COUNT; name++)
        if (copied[name] && !copy_table(build, name, copied[name])) return false;
    for (size_t i = 0; i < build->header.tables[LETTERS].count; i++) {
        put_number(build, LETTERS, i, build->text.letters.items[i]);
        if (!tick_at(i)) return false;
    }
    return write_alphabet(build) && write_heads(build);
}

/* ---- Both ---- */

/* After a pass over the whole text. */
static bool may_go_on(AutomatonBuild *build) { return tick(build->text.letters.count); }

static fdx_status run_build(AutomatonBuild *build, const IndexRequest *request, Bytes *section, fdx_error *error) {
    FDX_TRY(head_text_read(&build->text, request, error));
    uint64_t spare_bytes = request->memory - build->text.letters.count * BUILD_BYTES_PER_POSITION;
    uint64_t node_limit = LESSER(spare_bytes / BUILD_BYTES_PER_NODE, (uint64_t)NO_NODE);
    if (!build->has_tree && head_text_has_more_substrings(&build->text, node_limit)) return FDX_ERROR_LIMIT;
    if (build_tries(build, node_limit) && may_go_on(build) && build_coarse_sets(build) &&
        placement_make(&build->placement, &build->text, build->row_heads, build->has_tree) && may_go_on(build) &&
        write_section(build, section))
        return FDX_OK;
    return build->states.is_full || build->tree.is_full ? FDX_ERROR_LIMIT : error_memory(error);
}

static fdx_status build_form(const IndexRequest *request, bool has_tree, Bytes *section, fdx_error *error) {
    if (request->segment->row_count == 0) return FDX_OK;
    AutomatonBuild build = {.has_tree = has_tree};
    fdx_status status = run_build(&build, request, section, error);
    build_free(&build);
    if (status != FDX_ERROR_LIMIT) return status;
    error_set(error, status, "%s would exceed the memory budget of %.1f MB",
              has_tree ? "the suffix tree" : "the automaton, which grows with the square of a head's length,",
              (double)request->memory / (1 << 20));
    error_hint(error, "allow more memory, or index fewer arguments");
    return status;
}

fdx_status automaton_build(const IndexRequest *request, Bytes *section, fdx_error *error) {
    return build_form(request, false, section, error);
}

fdx_status suffix_tree_build(const IndexRequest *request, Bytes *section, fdx_error *error) {
    return build_form(request, true, section, error);
}
