// Stores a CSG tree in one transaction, and walks it as a molecule.
//
//     csg [DIRECTORY]

#include <xquel.h>

#include <initializer_list>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace {

using Database = std::unique_ptr<xquel_db, decltype(&xquel_close)>;
using Rows = std::unique_ptr<xquel_rows, decltype(&xquel_rows_free)>;
using Molecule = std::unique_ptr<xquel_molecule, decltype(&xquel_molecule_free)>;

void check(xquel_status status) {
    if (status != XQUEL_OK) throw std::runtime_error(xquel_last_error().message);
}

xquel_value number(double real) {
    xquel_value value{XQUEL_FLOAT, 0, {}};
    value.data.real = real;
    return value;
}

Database open(const char *location) {
    xquel_db *db;
    check(xquel_open(location, 0, &db));
    return {db, xquel_close};
}

void execute(const Database &db, const char *text) {
    check(xquel_execute(db.get(), text, nullptr, 0, nullptr));
}

// Appends a tuple, and gives the value that references it.
xquel_value insert(const Database &db, const char *relation,
                   std::initializer_list<std::pair<const char *, xquel_value>> attributes) {
    std::vector<const char *> names;
    std::vector<xquel_value> values;
    for (const auto &[name, value] : attributes) {
        names.push_back(name);
        values.push_back(value);
    }
    xquel_value inserted{XQUEL_REF, 0, {}};
    check(xquel_insert(db.get(), relation, names.data(), values.data(), values.size(),
                       &inserted.data.ref));
    return inserted;
}

// A plate with two square holes, which share one cylinder of four sides.
void store(const Database &db) {
    execute(db, "begin  define schema solids  create Part (name = text, shape = ref)");
    auto plate = insert(db, "Box", {{"W", number(10)}, {"D", number(6)}, {"H", number(2)}});
    auto pin = insert(db, "Cylinder", {{"R", number(1)}, {"H", number(2)}, {"Segments", number(4)}});
    auto left = insert(db, "Tran", {{"P", pin}, {"Dx", number(3)}, {"Dy", number(3)}});
    auto right = insert(db, "Tran", {{"P", pin}, {"Dx", number(7)}, {"Dy", number(3)}});
    auto holes = insert(db, "Or", {{"SI_l", left}, {"SI_r", right}});
    auto shape = insert(db, "Dif", {{"SI_l", plate}, {"SI_r", holes}});
    check(xquel_execute(db.get(), "append Part (name = 'plate', shape = $1)", &shape, 1, nullptr));
    execute(db, "commit");
}

// Prints a shape with its numbers, and below it the shapes that it references.
void walk(const Molecule &molecule, xquel_ref ref, size_t depth) {
    const xquel_tuple *tuple;
    check(xquel_molecule_find(molecule.get(), ref, &tuple));
    std::cout << std::string(2 * depth, ' ') << ref.relation << '#' << ref.tid;
    std::vector<xquel_ref> operands;
    for (size_t place = 0; place < tuple->count; place++) {
        const xquel_value &value = tuple->values[place];
        if (value.type == XQUEL_REF) operands.push_back(value.data.ref);
        if (value.type == XQUEL_INT) std::cout << ' ' << tuple->names[place] << '=' << value.data.integer;
        if (value.type == XQUEL_FLOAT) std::cout << ' ' << tuple->names[place] << '=' << value.data.real;
    }
    std::cout << '\n';
    for (xquel_ref operand : operands) walk(molecule, operand, depth + 1);
}

void show(const Database &db) {
    xquel_rows *found;
    check(xquel_query(db.get(), "retrieve (Part.name, Part.shape)", nullptr, 0, &found));
    Rows rows(found, xquel_rows_free);
    const xquel_value *row;
    while (check(xquel_rows_next(rows.get(), &row)), row) {
        std::cout << row[0].data.text << '\n';
        xquel_molecule *read;
        check(xquel_molecule_read(db.get(), row[1].data.ref, &read));
        walk(Molecule(read, xquel_molecule_free), row[1].data.ref, 1);
    }
}

}  // namespace

int main(int count, char **arguments) {
    if (count > 2) {
        std::cerr << "usage: csg [DIRECTORY]\n";
        return 2;
    }
    try {
        Database db = open(count == 2 ? arguments[1] : ":memory:");
        store(db);
        show(db);
    } catch (const std::exception &error) {
        std::cerr << "csg: " << error.what() << '\n';
        return 1;
    }
}
