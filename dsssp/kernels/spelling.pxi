# How ids and weights are spelled in text. Nothing here depends on the locale.

cdef enum Spelling:
    NOT_A_NUMBER
    WHOLE  # An int64, perhaps followed by ".0".
    OVERSIZED  # Written like that, but too large.
    REAL


cdef struct Field:
    const char* start
    const char* end
    bint escaped  # It was quoted, and holds doubled quotes.


cdef double[23] POWERS = [float(10**power) for power in range(23)]


cdef inline bint is_digit(char letter) noexcept nogil:
    return <uint8_t>(letter - c'0') < 10


cdef inline char* read_plain(const char* at, int64_t* out) noexcept nogil:
    """Read up to 18 digits with no leading zero, and return where they end, or NULL."""
    cdef const char* start = at
    cdef uint64_t value = 0
    while is_digit(at[0]):
        value = 10 * value + (at[0] - c'0')
        at += 1
    out[0] = <int64_t>value
    if unlikely(<size_t>(at - start - 1) >= 18 or (start[0] == c'0' and at - start > 1)):
        return NULL
    return <char*>at


cdef inline Spelling read_whole(Field field, char point, bint strict, int64_t* out) noexcept nogil:
    """Read an integer. If `strict`, only in the spelling that printing it gives: not 007 or +7."""
    cdef const char* at = field.start
    cdef bint negative = at < field.end and at[0] == c'-'
    at += negative or (not strict and at < field.end and at[0] == c'+')
    cdef const char* digits = at
    cdef uint64_t value = 0
    while at < field.end and is_digit(at[0]):
        value = 10 * value + (at[0] - c'0')
        at += 1
    cdef const char* last = at - 1
    if at == digits or (strict and digits[0] == c'0' and (negative or last > digits)):
        return NOT_A_NUMBER
    if at + 1 < field.end and at[0] == point:
        at += 1
        while at < field.end and at[0] == c'0':
            at += 1
    if at < field.end:
        return NOT_A_NUMBER
    if unlikely(last - digits >= 18):
        while digits[0] == c'0' and digits < last:
            digits += 1
        if last - digits >= 19 or value > <uint64_t>INT64_MAX + negative:
            return OVERSIZED
    out[0] = <int64_t>(0 - value if negative else value)
    return WHOLE


cdef bint read_real(Field field, char point, double* out) except -1:
    """Read a float, correctly rounded. False if it is not one, or is finite but too large."""
    cdef const char* at = field.start
    cdef uint64_t mantissa = 0
    cdef int64_t digits = 0, decimals = -1
    cdef bint seen = False
    while at < field.end:
        if is_digit(at[0]):
            mantissa = 10 * mantissa + (at[0] - c'0')
            digits += digits > 0 or at[0] != c'0'
            seen = True
            decimals += decimals >= 0
        elif at[0] == point and decimals < 0:
            decimals = 0
        else:
            break
        at += 1
    if at < field.end or not seen or digits > 19 or decimals > 22:
        return read_any_real(field, point, out)
    # Both operands are exact, so the one rounding is the right one.
    if mantissa <= 1ULL << 53:
        out[0] = <double>mantissa / POWERS[max(decimals, 0)]
        return True
    # So they are in x86's long double. Rounding twice errs only from a tie in its 11 extra bits.
    cdef long double quotient
    if LDBL_MANT_DIG == 64:
        quotient = <long double>mantissa / POWERS[max(decimals, 0)]
        memcpy(&mantissa, &quotient, 8)
        if mantissa & 0x7FF != 0x400:
            out[0] = <double>quotient
            return True
    return read_any_real(field, point, out)


cdef bint read_any_real(Field field, char point, double* out) except -1:
    cdef char[512] text
    cdef char* end = NULL
    cdef Py_ssize_t i, size = field.end - field.start
    if size >= <Py_ssize_t>sizeof(text):
        return False
    for i in range(size):
        if field.start[i] == c'.' and point != c'.':
            return False
        text[i] = c'.' if field.start[i] == point else field.start[i]
    text[size] = 0
    try:
        out[0] = PyOS_string_to_double(text, &end, <PyObject*>OverflowError)
    except (ValueError, OverflowError):
        return False
    return end == &text[size]
