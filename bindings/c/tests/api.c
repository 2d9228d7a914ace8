// The C interface as a C program uses and misuses it. Its argument is a directory to make a database in.

#include <xquel.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) expect(condition, __LINE__)
#define OK(call) EXPECT((call) == XQUEL_OK)
#define FAILS(call, status, words) EXPECT((call) == (status) && strstr(xquel_last_error().message, words))

static void expect(int condition, int line) {
    if (condition) return;
    fprintf(stderr, "api.c:%d failed; the last error is: %s\n", line, xquel_last_error().message);
    exit(1);
}

static xquel_status run(xquel_db *db, const char *text) {
    return xquel_execute(db, text, NULL, 0, NULL);
}

static xquel_status give(xquel_db *db, xquel_value value) {
    return xquel_execute(db, "retrieve (x = $1)", &value, 1, NULL);
}

static int64_t count_parts(xquel_db *db) {
    xquel_rows *rows;
    const xquel_value *row;
    OK(xquel_query(db, "retrieve (n = count(Part.Tid))", NULL, 0, &rows));
    OK(xquel_rows_next(rows, &row));
    int64_t count = row[0].data.integer;
    xquel_rows_free(rows);
    return count;
}

static xquel_db *parts(const char *location) {
    xquel_db *db;
    uint64_t changed;
    OK(xquel_open(location, 0, &db));
    OK(xquel_execute(db,
                     "create Box (W = f8) create Part (name = text, shape = ref) "
                     "append Part (name = 'lid', shape = new Box (W = 4))",
                     NULL, 0, &changed));
    EXPECT(changed == 2);
    return db;
}

static void values_go_both_ways(xquel_db *db) {
    const xquel_value items[] = {{XQUEL_INT, 0, {.integer = 7}}, {XQUEL_LIST, 0, {.items = NULL}}};
    const xquel_value given[] = {
        {0},
        {XQUEL_BOOL, 0, {.integer = 5}},
        {XQUEL_INT, 0, {.integer = INT64_MIN}},
        {XQUEL_FLOAT, 0, {.real = 0.1}},
        {XQUEL_TEXT, 4, {.text = "\xc3\xa9\0z and no more"}},
        {XQUEL_BYTES, 2, {.bytes = (const uint8_t *)"\xff\0"}},
        {XQUEL_REF, 0, {.ref = {"part", 1}}},
        {XQUEL_LIST, 2, {.items = items}},
    };
    xquel_rows *rows;
    const xquel_value *row;
    const char *const *names;
    size_t count;
    OK(xquel_query(db, "retrieve (a = $1, b = $2, c = $3, d = $4, e = $5, f = $6, g = $7, h = $8)",
                   given, 8, &rows));
    OK(xquel_rows_columns(rows, &names, &count));
    OK(xquel_rows_next(rows, &row));
    EXPECT(count == 8 && !strcmp(names[7], "h"));
    for (size_t place = 0; place < count; place++) {
        EXPECT(row[place].type == given[place].type && row[place].length == given[place].length);
    }
    EXPECT(row[1].data.integer == 1 && row[2].data.integer == INT64_MIN && row[3].data.real == 0.1);
    EXPECT(!memcmp(row[4].data.text, "\xc3\xa9\0z", 5) && !memcmp(row[5].data.bytes, "\xff", 2));
    EXPECT(row[7].data.items[0].data.integer == 7 && row[7].data.items[1].type == XQUEL_LIST);
    xquel_ref kept = row[6].data.ref;
    OK(xquel_rows_next(rows, &row));
    EXPECT(!row);
    xquel_rows_free(rows);
    EXPECT(!strcmp(kept.relation, "Part") && kept.tid == 1);
}

static void bad_values_are_refused(xquel_db *db) {
    xquel_value endless = {XQUEL_LIST, 1, {.items = &endless}};
    FAILS(give(db, endless), XQUEL_DATA, "nest");
    FAILS(give(db, (xquel_value){99, 0, {0}}), XQUEL_MISUSE, "99 is not a type");
    FAILS(give(db, (xquel_value){XQUEL_FLOAT, 0, {.real = NAN}}), XQUEL_DATA, "finite");
    FAILS(give(db, (xquel_value){XQUEL_TEXT, 2, {.text = "a\xff"}}), XQUEL_MISUSE, "UTF-8 at byte 1");
    FAILS(give(db, (xquel_value){XQUEL_TEXT, 1, {.text = NULL}}), XQUEL_MISUSE, "null");
    FAILS(give(db, (xquel_value){XQUEL_BYTES, SIZE_MAX, {.text = ""}}), XQUEL_DATA, "256 MiB");
    FAILS(give(db, (xquel_value){XQUEL_LIST, SIZE_MAX, {.items = &endless}}), XQUEL_MISUSE, "length");
    FAILS(give(db, (xquel_value){XQUEL_REF, 0, {.ref = {NULL, 1}}}), XQUEL_MISUSE, "null");
    FAILS(give(db, (xquel_value){XQUEL_REF, 0, {.ref = {"Nut", 1}}}), XQUEL_STATEMENT, "Nut");
    FAILS(give(db, (xquel_value){XQUEL_REF, 0, {.ref = {"Box", 0}}}), XQUEL_DATA, "Tid");
}

static void null_pointers_are_refused(xquel_db *db) {
    const xquel_ref lid = {"Part", 1};
    xquel_db *other = db;
    xquel_rows *rows;
    xquel_molecule *molecule;
    const xquel_value *row;
    const xquel_tuple *tuple;
    const char *const *names;
    size_t count;
    FAILS(xquel_open(NULL, 0, &other), XQUEL_MISUSE, "location is null");
    EXPECT(!other);
    FAILS(xquel_open(":memory:", 0, NULL), XQUEL_MISUSE, "db is null");
    FAILS(xquel_connect(NULL, &other), XQUEL_MISUSE, "db is null");
    FAILS(xquel_interrupt(NULL), XQUEL_MISUSE, "db is null");
    FAILS(run(NULL, "help"), XQUEL_MISUSE, "db is null");
    FAILS(run(db, NULL), XQUEL_MISUSE, "text is null");
    FAILS(xquel_execute(db, "help", NULL, 1, NULL), XQUEL_MISUSE, "params is null");
    FAILS(xquel_insert(db, NULL, NULL, NULL, 0, NULL), XQUEL_MISUSE, "relation is null");
    FAILS(xquel_insert(db, "Box", NULL, &(xquel_value){0}, 1, NULL), XQUEL_MISUSE, "names is null");
    FAILS(xquel_insert(db, "Box", (const char *[]){"W", "w"}, (xquel_value[2]){{0}}, 2, NULL), XQUEL_MISUSE, "twice");
    FAILS(xquel_query(db, "help", NULL, 0, NULL), XQUEL_MISUSE, "rows is null");
    FAILS(xquel_query(NULL, "help", NULL, 0, &rows), XQUEL_MISUSE, "db is null");
    FAILS(xquel_rows_columns(rows, &names, &count), XQUEL_MISUSE, "rows is null");
    FAILS(xquel_rows_next(rows, &row), XQUEL_MISUSE, "rows is null");
    FAILS(xquel_molecule_read(db, lid, NULL), XQUEL_MISUSE, "molecule is null");
    FAILS(xquel_molecule_read(NULL, lid, &molecule), XQUEL_MISUSE, "db is null");
    FAILS(xquel_molecule_tuples(molecule, &tuple, &count), XQUEL_MISUSE, "molecule is null");
    FAILS(xquel_molecule_find(molecule, lid, &tuple), XQUEL_MISUSE, "molecule is null");
    xquel_close(NULL);
    xquel_rows_free(NULL);
    xquel_molecule_free(NULL);
}

static void errors_have_a_status_a_code_and_a_place(xquel_db *db) {
    xquel_db *other;
    xquel_rows *rows;
    xquel_molecule *molecule;
    const xquel_value *row;
    FAILS(run(db, "help\nprint Prat"), XQUEL_STATEMENT, "Part");
    xquel_error error = xquel_last_error();
    EXPECT(!strcmp(error.code, "name") && error.line == 2 && error.column == 7);
    FAILS(run(db, "help \xc3"), XQUEL_MISUSE, "UTF-8");
    FAILS(run(db, "append Part (shape = Box#9)"), XQUEL_INTEGRITY, "Box#9");
    FAILS(xquel_open(":memory:", 2, &other), XQUEL_MISUSE, "flags");
    FAILS(xquel_open("", 0, &other), XQUEL_MISUSE, "empty");
    FAILS(xquel_molecule_read(db, (xquel_ref){"Box", 9}, &molecule), XQUEL_NOT_FOUND, "Box#9");

    OK(xquel_query(db, "retrieve (x = 1 / (Box.Tid - 1))", NULL, 0, &rows));
    FAILS(xquel_rows_next(rows, &row), XQUEL_DATA, "zero");
    xquel_rows_free(rows);

    OK(xquel_query(db, "range of n is series(1, 9999) retrieve (n) where n < 0", NULL, 0, &rows));
    OK(xquel_interrupt(db));
    EXPECT(xquel_rows_next(rows, &row) == XQUEL_CANCELLED && !row);
    xquel_rows_free(rows);
}

static void transactions_are_private_and_closing_undoes_them(xquel_db *db) {
    xquel_db *other;
    xquel_ref inserted;
    OK(xquel_connect(db, &other));
    OK(run(other, "begin"));
    OK(xquel_insert(other, "part", NULL, NULL, 0, &inserted));
    EXPECT(!strcmp(inserted.relation, "Part") && inserted.tid == 2);
    EXPECT(count_parts(other) == 2 && count_parts(db) == 1);
    xquel_close(other);
    OK(run(db, "append Part (name = 'base')"));
    EXPECT(count_parts(db) == 2);
}

static void a_molecule_outlives_its_database(const char *directory) {
    xquel_db *db = parts(directory), *other;
    xquel_molecule *molecule;
    const xquel_tuple *tuples, *found;
    size_t count;
    OK(run(db, "compact"));
    OK(xquel_molecule_read(db, (xquel_ref){"Part", 1}, &molecule));
    EXPECT(xquel_open(directory, 0, &other) == XQUEL_BUSY);
    xquel_close(db);
    OK(xquel_open(directory, XQUEL_READ_ONLY, &other));
    EXPECT(run(other, "delete Part") == XQUEL_ERROR && !strcmp(xquel_last_error().code, "read_only"));
    xquel_close(other);

    OK(xquel_molecule_tuples(molecule, &tuples, &count));
    EXPECT(count == 2 && tuples[0].count == 2 && !strcmp(tuples[0].names[1], "shape"));
    OK(xquel_molecule_find(molecule, tuples[0].values[1].data.ref, &found));
    EXPECT(found == &tuples[1] && found->values[0].data.real == 4);
    FAILS(xquel_molecule_find(molecule, (xquel_ref){"Box", 2}, &found), XQUEL_NOT_FOUND, "Box#2");
    xquel_molecule_free(molecule);
}

int main(int count, char **arguments) {
    EXPECT(count == 2 && !*xquel_last_error().message && strchr(xquel_version(), '.'));
    xquel_db *db = parts(":memory:");
    values_go_both_ways(db);
    bad_values_are_refused(db);
    null_pointers_are_refused(db);
    errors_have_a_status_a_code_and_a_place(db);
    transactions_are_private_and_closing_undoes_them(db);
    xquel_close(db);
    a_molecule_outlives_its_database(arguments[1]);
    return 0;
}
