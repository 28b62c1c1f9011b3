// SPDX-License-Identifier: GPL-2.0
/* Kbuild links an object into one module only. */

#include "../../rust/bindings/shims.c"
