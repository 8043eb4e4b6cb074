// Makes and compares the pictures of the layers under the elements.
#pragma once

#include "core/picture.h"

#include <vector>

namespace pictures {

using namespace stateful;
using Data = std::vector<uint8_t>;

// Frame `number` of a texture that pans under a little noise.
Picture scene(Size size, int number, PixelFormat format = PixelFormat::i420, Colour colour = {});
// The visible part, in host memory.
Picture converted(const Picture &picture, PixelFormat format, Colour from = {}, Colour to = {});
// The visible samples, plane after plane.
Data samples(const Picture &picture);

double psnr(std::span<const uint8_t> a, std::span<const uint8_t> b);
// Of two pictures as I420, over `area` of the luma or over everything.
double psnr(const Picture &a, const Picture &b, std::optional<Rect> area = {});

} // namespace pictures
