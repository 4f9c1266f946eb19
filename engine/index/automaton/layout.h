/* The section that both forms share, and the checked ways to read it.
 *
 * Each distinct symbol is a letter, from 1. The text is the heads' letters, row after row. */
#pragma once

#include "engine/index/method.h"

#define NO_NODE UINT32_MAX
#define NO_VARIABLE UINT32_MAX
#define VARIABLE_REPEATS (UINT32_C(1) << 31)
enum { ROOT_NODE = 0, NO_LETTER = 0, MAX_FORECASTS = 1024 };

/* The preorder numbers of a node and its descendants. */
typedef struct {
    uint32_t first, count;
} AutomatonSubtree;

static inline bool subtree_holds(AutomatonSubtree subtree, uint32_t number) {
    return number - subtree.first < subtree.count;
}

/* A state of the automaton, or a node of the suffix tree. It stands for the string on the path from the root. */
typedef struct {
    uint32_t parent;
    uint32_t letter;          /* the first on the edge from the parent */
    uint32_t depth;           /* the length of its string */
    uint32_t fail;            /* the longest proper suffix of its string that has a node */
    uint32_t start;           /* suffix tree: where its string occurs in the text */
    uint32_t coarse;          /* its CoarseSet, if its string starts some head; otherwise 0 */
    AutomatonSubtree subtree; /* automaton: in the fail tree. Suffix tree: in the tree itself. */
} AutomatonNode;

/* Edges are found through a hash table of children, in which 0 is an empty slot. A child that directly follows its
 * parent needs no slot, so a path that does not branch is read straight through. */
static inline size_t edge_slot(uint32_t parent, uint32_t letter, size_t slot_count) {
    return (size_t)(hash_word((uint64_t)parent << 32 | letter) >> 24) & (slot_count - 1);
}

typedef struct {
    Cell cell;
    uint64_t letter; /* NO_LETTER in an empty slot */
} LetterSlot;

static inline size_t letter_slot(Cell cell, size_t slot_count) {
    return (size_t)(hash_word(cell) >> 24) & (slot_count - 1);
}

/* Heads are stored in the order of their first strings, so those that start with a given string are adjacent. */
typedef struct {
    uint32_t first;
    uint32_t ending; /* how many have no more than that as their first string; they come first */
    uint32_t count;
} CoarseSet;

/* A string of a head, perhaps empty, and the variable after it. */
typedef struct {
    uint32_t start, end;    /* offsets in the head */
    uint32_t variable;      /* its number, with VARIABLE_REPEATS; NO_VARIABLE after a head's last string */
    AutomatonSubtree whole; /* if it follows a variable, its state, kept here to save a cache miss */
} HeadString;

/* Three tables have an item for each symbol of a head. Neighbouring heads are asked about the same offset one after
 * another, so their items are interleaved, and one cache miss serves many. */
typedef struct {
    uint32_t row;
    uint32_t first_string, string_count;
    uint32_t first_item;   /* in SUBTERMS and SUFFIXES */
    uint32_t first_prefix; /* in PREFIXES, modulo 2^32: the items before the first string that has any are absent */
    uint16_t stride;
    uint16_t repeats; /* whether it repeats a variable */
} AutomatonHead;

static inline uint32_t head_item(const AutomatonHead *head, uint32_t offset) {
    return head->first_item + offset * head->stride;
}
static inline uint32_t head_prefix(const AutomatonHead *head, uint32_t offset) {
    return head->first_prefix + offset * head->stride;
}

/* The mean size of the coarse set for goals that are like the heads and whose first string has a given length. */
typedef struct {
    float shorter; /* heads whose first string is a proper prefix of the goal's */
    float equal;
    float longer;
} AutomatonForecast;

typedef enum {
    ALPHABET,     /* LetterSlot */
    STATES,       /* TrieNode */
    STATE_SLOTS,  /* uint32_t */
    PREFIXES,     /* Subtree for each symbol of a string in the automaton: the state of the prefix that ends there */
    TREE_NODES,   /* TrieNode; this and the next three are empty without a suffix tree */
    TREE_SLOTS,   /* uint32_t */
    LETTERS,      /* the text, as numbers */
    SUFFIXES,     /* uint32_t for each symbol: the preorder number of the suffix that starts there */
    SUBTERMS,     /* a number for each symbol: the length of the subterm that starts there */
    COARSE_SETS,  /* CoarseSet */
    HEADS,        /* Head */
    HEAD_STRINGS, /* HeadString */
    ROW_HEADS,    /* uint32_t for each row: its place in HEADS */
    FORECASTS,    /* Forecast, by length from 1 */
    TABLE_COUNT
} TableName;

typedef struct {
    uint64_t offset, count, item_size;
} AutomatonTable;

typedef struct {
    uint64_t arguments; /* 0 if the heads are whole */
    AutomatonTable tables[TABLE_COUNT];
} AutomatonHeader;

/* An open section. Every table lies inside the region, and has items of the right size. */
typedef struct {
    const Segment *segment;
    Region region;
    AutomatonHeader header;
    bool has_tree;
    bool is_large; /* too much so for the cache */
} Automaton;

static inline uint64_t table_count(const Automaton *automaton, TableName name) {
    return automaton->header.tables[name].count;
}

/* `count` verified items from `first`; NULL, with a fault noted, if the table lacks them. */
static inline const void *table_items(const Automaton *automaton, TableName name, uint64_t first, uint64_t count) {
    const AutomatonTable *table = &automaton->header.tables[name];
    if (UNLIKELY(first + count > table->count)) {
        region_fault(&automaton->region, "an automaton points outside its tables");
        return NULL;
    }
    uint64_t offset = table->offset + first * table->item_size;
    region_touch(&automaton->region, offset, count * table->item_size);
    return automaton->region.bytes + offset;
}

/* An item of a table of numbers, whatever their width; 0 after a fault. */
static inline uint32_t table_number(const Automaton *automaton, TableName name, uint64_t at) {
    const void *item = table_items(automaton, name, at, 1);
    return item ? (uint32_t)code_at(item, (unsigned)automaton->header.tables[name].item_size, 0) : 0;
}

/* After a fault it is a node that leads nowhere. */
static inline const AutomatonNode *table_node(const Automaton *automaton, TableName name, uint32_t number) {
    static const AutomatonNode nowhere = {.parent = NO_NODE};
    const AutomatonNode *node = table_items(automaton, name, number, 1);
    return node ? node : &nowhere;
}
