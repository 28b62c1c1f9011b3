/* SPDX-License-Identifier: GPL-2.0 */
#include <linux/dma-buf.h>
#include <linux/media.h>
#include <linux/udmabuf.h>
#include <linux/videodev2.h>
