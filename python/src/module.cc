// tamis._core. The Python files beside it are the interface; _core.pyi has its types.
#include <exception>
#include <string>

#include <nanobind/nanobind.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <tamis/detail/duration_error.h>
#include <tamis/front_end.h>

#include "object_queries.h"
#include "shared_table.h"

namespace tamis::python {
namespace {

int traverse_index(PyObject* self, visitproc visit, void* arg) {
  Py_VISIT(Py_TYPE(self));
  return nb::inst_ready(self) ? nb::inst_ptr<ObjectIndex>(self)->traverse(visit, arg) : 0;
}

int clear_index(PyObject* self) {
  if (nb::inst_ready(self)) nb::inst_ptr<ObjectIndex>(self)->drop_references();
  return 0;
}

/// As `nb::exception`, but the message may name a file in bytes that are not UTF-8.
template <class Failure>
nb::handle bind_error(nb::module_& module, const char* name, nb::handle bases, const char* doc) {
  const nb::handle type =
      checked(PyErr_NewExceptionWithDoc((std::string{"tamis._core."} + name).c_str(), doc,
                                        bases.ptr(), nullptr))
          .release();
  module.attr(name) = type;
  nb::register_exception_translator(
      [](const std::exception_ptr& thrown, void* raised) {
        // No C++ exception, so Python is ending this thread: see gil.h.
        if (!thrown) sleep_until_exit();
        try {
          std::rethrow_exception(thrown);
        } catch (const Failure& failure) {
          PyErr_SetObject(static_cast<PyObject*>(raised), to_str(failure.what()).ptr());
        }
      },
      type.ptr());
  return type;
}

void bind_errors(nb::module_& module) {
  // The later ones are tried first.
  const nb::handle error = bind_error<Error>(module, "Error", PyExc_Exception,
                                             "The base of the errors that the engine raises.");
  const auto also = [&](PyObject* builtin) { return nb::make_tuple(error, nb::handle{builtin}); };
  const nb::handle query_error = bind_error<QueryError>(
      module, "QueryError", also(PyExc_ValueError),
      "Bad syntax, an unknown attribute, or a value of the wrong type in a query.");
  bind_error<detail::DurationError>(module, "_DurationError",
                                    nb::make_tuple(query_error, nb::handle{PyExc_TypeError}),
                                    "A duration was compared with a column that holds none.");
  bind_error<ConstraintError>(
      module, "ConstraintError", also(PyExc_ValueError),
      "A repeated unique value, a value that does not fit, or a faulty schema.");
  bind_error<FormatError>(module, "FormatError", also(PyExc_ValueError),
                          "A file or a frame is malformed, damaged or ambiguous.");
  bind_error<IoError>(module, "IoError", also(PyExc_OSError),
                      "A file could not be read or written.");
  bind_error<LimitError>(module, "LimitError", error, "An input is beyond a documented limit.");
}

void bind_object_index(nb::module_& module) {
  static PyType_Slot slots[] = {{Py_tp_traverse, reinterpret_cast<void*>(traverse_index)},
                                {Py_tp_clear, reinterpret_cast<void*>(clear_index)},
                                {0, nullptr}};
  const auto object = nb::arg().none();
  nb::class_<ObjectIndex>(module, "ObjectIndex", nb::type_slots(slots))
      .def(nb::init<const nb::iterable&, const nb::dict&, nb::handle, bool, nb::handle>(),
           nb::arg(), nb::arg(), nb::arg(), nb::arg(), object)
      .def("__len__", &ObjectIndex::size)
      .def("contains", &ObjectIndex::contains, object)
      .def("add", &ObjectIndex::add, object)
      .def("remove", &ObjectIndex::remove, object)
      .def("update", &ObjectIndex::update, object)
      .def("attributes", &ObjectIndex::attributes)
      .def("indexed_values", &ObjectIndex::indexed_values)
      .def("find",
           [](const ObjectIndex& self, nb::handle query, const nb::tuple& parameters,
              const ObjectQueries::SortKeys& by, std::size_t limit, std::size_t offset) {
             return ObjectQueries{self}.find(query, parameters, by, limit, offset);
           })
      .def("count",
           [](const ObjectIndex& self, nb::handle query, const nb::tuple& parameters) {
             return ObjectQueries{self}.count(query, parameters);
           })
      .def(
          "values_of",
          [](const ObjectIndex& self, nb::handle attribute) {
            return ObjectQueries{self}.values_of(attribute);
          },
          object);
}

}  // namespace
}  // namespace tamis::python

NB_MODULE(_core, module) {
  // An index in a global, or in a cycle with a class, is still there when the interpreter ends.
  nanobind::set_leak_warnings(false);
  tamis::set_option_style(tamis::OptionStyle::python);
  tamis::python::bind_errors(module);
  tamis::python::bind_object_index(module);
  tamis::python::bind_tables(module);
  tamis::python::bind_transactions(module);
}
