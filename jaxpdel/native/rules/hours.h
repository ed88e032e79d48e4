// This holds the working day and the opening hours on the wall clock, as model/calendar.py and
// model/opening_hours.py define them. All moments count from the moment of planning.
#pragma once

#include <algorithm>
#include <cmath>

namespace jaxpdel {

constexpr double kSlack = 1e-9;  // of a day or a shift, which rounding may add to a moment

// Work goes on for `shift` from each dawn. Without nights, that is the whole `day`.
struct Workday {
  double day, some_dawn, shift;
  double slack = kSlack;

  // These two give the latest working day that has begun by `time`, which may be at night.
  double dawn(double time) const {
    return some_dawn + day * std::floor((time - some_dawn) / day + slack);
  }
  double dusk(double time) const { return dawn(time) + shift; }

  bool is_by(double time, double deadline) const { return time <= deadline + slack * shift; }

  // Returns the first moment by which work that may begin at `time` is done.
  double after(double time, double work) const {
    if (shift >= day) return time + work;
    const double began = dawn(time), done = std::min(time - began, shift) + work;
    const double nights = std::max(std::floor(done / shift - slack), 0.);
    return std::max(began + done + nights * (day - shift), time);
  }
};

// A site is open for `length` from `some_opening`, each day. A truck that waits at its gate is let
// in at one of two moments of each day, of which either may be NaN.
struct OpeningHours {
  double some_opening, length, let_in[2];

  // Returns when a truck that is at the gate at `time` can hand goods over. A site that ever closes
  // lets no truck in at night.
  double next_open(double time, const Workday& workday) const {
    const double day = workday.day, slack = workday.slack * day;
    auto within_a_day = [day](double span) { return span - day * std::floor(span / day); };
    if (length >= day) return time;
    if (within_a_day(time - some_opening + slack) <= length + 2 * slack &&
        workday.is_by(time, workday.dusk(time)))
      return time;
    double wait = INFINITY;
    for (const double moment : let_in) wait = std::fmin(wait, within_a_day(moment - time));
    return time + wait;
  }
};

}  // namespace jaxpdel
