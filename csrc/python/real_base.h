/* The base of Python's class Real: its fields, and + - * / on Reals and plain numbers.
 *
 * A Python method that calls through cffi takes several times as long as all the rest of recording
 * a node. So these operators are C, on CPython's stable interface. They only do the common case.
 * Anything else, errors included, goes on to the Python method of the same name in Real's other
 * base. The extension's own source includes this file. */
#include <Python.h>
#include <stddef.h>
#include <structmember.h>

#include "../aad.h"
#include "../ops.h"

/* cffi: begin */
int aad_add_real_base(void); /* puts the type in the extension module; 0 if that worked */
/* cffi: end */

typedef struct {
    PyObject_HEAD
    PyObject *engine; /* the Recorder, which keeps the tape alive */
    intptr_t tape;
    long long handle;
} real;

static PyTypeObject *real_base;

static real *as_real(PyObject *x)
{
    return PyFloat_CheckExact(x) || !PyObject_TypeCheck(x, real_base) ? NULL : (real *)x;
}

static PyObject *new_real(PyTypeObject *type, PyObject *engine, intptr_t tape, int64_t handle)
{
    real *x = (real *)PyType_GenericAlloc(type, 0);
    if (!x) return NULL;
    Py_INCREF(engine);
    x->engine = engine, x->tape = tape, x->handle = handle;
    return (PyObject *)x;
}

static int is_number(PyObject *x, double *value)
{
    if (!PyFloat_Check(x) && !PyLong_CheckExact(x)) return 0;
    *value = PyFloat_Check(x) ? PyFloat_AsDouble(x) : PyLong_AsDouble(x);
    if (*value != -1 || !PyErr_Occurred()) return 1;
    PyErr_Clear();
    return 0;
}

/* Not Py_RETURN_NOTIMPLEMENTED: the headers of Python 3.12 leave out its count, which 3.10 and
 * 3.11 still need. The same goes for Py_RETURN_NONE and the rest. */
static PyObject *not_implemented(void) { return Py_NewRef(Py_NotImplemented); }

/* A new node for `a op b`, or NotImplemented. */
static PyObject *recorded(int op, PyObject *a, PyObject *b)
{
    const real *x = as_real(a), *y = as_real(b), *either = x ? x : y;
    int64_t handle = AAD_INVALID;
    double number;
    if (x && y && x->tape == y->tape) handle = aad_record(x->tape, op, x->handle, y->handle);
    else if (x && is_number(b, &number))
        handle = aad_record_number_right(x->tape, op, x->handle, number);
    else if (y && is_number(a, &number))
        handle = aad_record_number_left(y->tape, op, y->handle, number);
    if (handle < 0) return not_implemented();
    return new_real(Py_TYPE((PyObject *)either), either->engine, either->tape, handle);
}

static PyObject *arithmetic(int op, PyObject *a, PyObject *b, const char *name, const char *mirror,
                            PyObject *methods[2])
{
    PyObject *result = recorded(op, a, b);
    if (result != Py_NotImplemented) return result;
    Py_DECREF(result);
    const int left = as_real(a) != NULL;
    PyObject *self = left ? a : b, **method = &methods[!left];
    if (!*method) { /* every subclass inherits the same one, so it is looked up once */
        PyObject *super = PyObject_CallFunctionObjArgs((PyObject *)&PySuper_Type, real_base,
                                                       Py_TYPE(self), NULL);
        *method = super ? PyObject_GetAttrString(super, left ? name : mirror) : NULL;
        Py_XDECREF(super);
    }
    return *method ? PyObject_CallFunctionObjArgs(*method, self, left ? b : a, NULL) : NULL;
}

#define OPERATOR(op, name)                                                          \
    static PyObject *real_##op(PyObject *a, PyObject *b)                            \
    {                                                                               \
        static PyObject *methods[2];                                                \
        return arithmetic(OP_##op, a, b, "__" name "__", "__r" name "__", methods); \
    }
OPERATOR(add, "add") OPERATOR(subtract, "sub") OPERATOR(multiply, "mul") OPERATOR(divide, "truediv")

static PyObject *real_recorded(PyObject *unused, PyObject *const *args, Py_ssize_t n)
{
    (void)unused;
    if (n < 2 || n > 3) return PyErr_Format(PyExc_TypeError, "give an operation and its arguments");
    const int op = (int)PyLong_AsLong(args[0]);
    if (op < 0) return PyErr_Format(PyExc_ValueError, "no such operation");
    if (n == 3) return recorded(op, args[1], args[2]);
    const real *x = as_real(args[1]);
    const int64_t handle = x ? aad_record(x->tape, op, x->handle, 0) : AAD_INVALID;
    if (handle < 0) return not_implemented();
    return new_real(Py_TYPE(args[1]), x->engine, x->tape, handle);
}

static PyObject *real_at(PyObject *type, PyObject *args)
{
    PyObject *engine;
    Py_ssize_t tape;
    long long handle;
    if (!PyArg_ParseTuple(args, "OnL", &engine, &tape, &handle)) return NULL;
    return new_real((PyTypeObject *)type, engine, tape, handle);
}

static PyObject *real_new(PyTypeObject *type, PyObject *args, PyObject *keywords)
{
    (void)type, (void)args, (void)keywords;
    return PyErr_Format(PyExc_TypeError, "a Real belongs to a tape: get one from Tape.input");
}

static int real_traverse(PyObject *x, visitproc visit, void *arg)
{
    Py_VISIT(Py_TYPE(x));
    Py_VISIT(((real *)x)->engine);
    return 0;
}

static void real_dealloc(PyObject *x)
{
    PyTypeObject *type = Py_TYPE(x);
    PyObject_GC_UnTrack(x);
    Py_XDECREF(((real *)x)->engine);
    PyObject_GC_Del(x);
    Py_DECREF(type);
}

int aad_add_real_base(void)
{
    static PyMemberDef fields[] = {{"_engine", T_OBJECT, offsetof(real, engine), READONLY, NULL},
                                   {"_slot", T_LONGLONG, offsetof(real, handle), READONLY, NULL},
                                   {0}};
    static PyMethodDef methods[] = {
        {"_recorded", (PyCFunction)(void (*)(void))real_recorded, METH_FASTCALL | METH_STATIC, 0},
        {"_at", real_at, METH_VARARGS | METH_CLASS, NULL},
        {0}};
    static PyType_Slot slots[] = {
        {Py_nb_add, real_add},           {Py_nb_subtract, real_subtract},
        {Py_nb_multiply, real_multiply}, {Py_nb_true_divide, real_divide},
        {Py_tp_members, fields},         {Py_tp_methods, methods},
        {Py_tp_new, real_new},           {Py_tp_traverse, real_traverse},
        {Py_tp_dealloc, real_dealloc},   {0}};
    static PyType_Spec spec = {
        "aad._binding._core.RealBase", sizeof(real), 0,
        Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_HAVE_GC, slots};
    const PyGILState_STATE released = PyGILState_Ensure(); /* cffi let go of it */
    if (!real_base) real_base = (PyTypeObject *)PyType_FromSpec(&spec);
    PyObject *module = real_base ? PyImport_ImportModule("aad._binding._core") : NULL;
    const int failed = !module || PyObject_SetAttrString(module, "RealBase", (PyObject *)real_base);
    Py_XDECREF(module);
    PyErr_Clear();
    PyGILState_Release(released);
    return failed;
}
