#pragma once

// The whole interface.

#include "hopfline/builder.hpp"
#include "hopfline/error.hpp"
#include "hopfline/output.hpp"
