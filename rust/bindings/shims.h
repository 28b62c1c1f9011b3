/* SPDX-License-Identifier: GPL-2.0 */
/* What bindgen reads: the media headers, and names for what Rust can't reach in them. */

#include <linux/debugfs.h>
#include <linux/dma-buf.h>
#include <linux/dma-direction.h>
#include <linux/dma-resv.h>
#include <linux/freezer.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/memcontrol.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/uaccess.h>
#include <linux/workqueue.h>
#include <media/media-device.h>
#include <media/media-request.h>
#include <media/v4l2-ctrls.h>
#include <media/v4l2-device.h>
#include <media/v4l2-dv-timings.h>
#include <media/v4l2-event.h>
#include <media/v4l2-ioctl.h>
#include <media/videobuf2-v4l2.h>
#include <media/videobuf2-vmalloc.h>

#include "compat/compat.h"
#include "rivid.h"
#include "v4l2loopback.h"

#ifdef RIVID_BUNDLED
#include "bundled/helpers.h"
#endif

#ifdef __BINDGEN__
const unsigned int SHIM_VIDIOC_DQEVENT = VIDIOC_DQEVENT;
const unsigned int SHIM_VIDIOC_UNSUBSCRIBE_EVENT = VIDIOC_UNSUBSCRIBE_EVENT;
const unsigned int SHIM_VIDIOC_ENUMSTD = VIDIOC_ENUMSTD;
const unsigned int SHIM_VIDIOC_S_STD = VIDIOC_S_STD;
const unsigned int SHIM_VIDIOC_QUERYCAP = VIDIOC_QUERYCAP;
const unsigned int SHIM_VIDIOC_QBUF = VIDIOC_QBUF;
const unsigned int SHIM_VIDIOC_STREAMON = VIDIOC_STREAMON;
const unsigned int SHIM_VIDIOC_S_PRIORITY = VIDIOC_S_PRIORITY;
const unsigned int SHIM_VIDIOC_S_CTRL = VIDIOC_S_CTRL;
const unsigned int SHIM_VIDIOC_S_EXT_CTRLS = VIDIOC_S_EXT_CTRLS;
const unsigned int SHIM_PIX_FMT_GREY = V4L2_PIX_FMT_GREY;
const unsigned int SHIM_FMODE_READ = FMODE_READ;
const unsigned int SHIM_FMODE_WRITE = FMODE_WRITE;
const unsigned int SHIM_HRTIMER_MODE_ABS = HRTIMER_MODE_ABS;
const unsigned int SHIM_POLL_READ = EPOLLIN | EPOLLRDNORM;
const unsigned int SHIM_POLL_WRITE = EPOLLOUT | EPOLLWRNORM;
const unsigned int SHIM_POLL_EVENT = EPOLLPRI;
const unsigned int SHIM_POLL_ERROR = EPOLLERR;
const unsigned int SHIM_POLL_HANG_UP = EPOLLHUP;
const size_t SHIM_SIZEOF_MEDIA_DEVICE = sizeof(struct media_device);
const size_t SHIM_SIZEOF_MEDIA_DEVNODE = sizeof(struct media_devnode);
const size_t SHIM_SIZEOF_MEDIA_REQUEST = sizeof(struct media_request);
const size_t SHIM_SIZEOF_V4L2_CTRL = sizeof(struct v4l2_ctrl);
const size_t SHIM_SIZEOF_V4L2_CTRL_HANDLER = sizeof(struct v4l2_ctrl_handler);
const size_t SHIM_SIZEOF_V4L2_DEVICE = sizeof(struct v4l2_device);
const size_t SHIM_SIZEOF_V4L2_FH = sizeof(struct v4l2_fh);
const size_t SHIM_SIZEOF_VB2_QUEUE = sizeof(struct vb2_queue);
const size_t SHIM_SIZEOF_VB2_V4L2_BUFFER = sizeof(struct vb2_v4l2_buffer);
const size_t SHIM_SIZEOF_VIDEO_DEVICE = sizeof(struct video_device);
#endif

struct workqueue_struct *shim_alloc_workqueue(const char *name);
bool shim_can_reduce_fps(struct v4l2_bt_timings *timings);
void shim_cond_resched(void);
void shim_control_mutex_init(struct mutex *lock);
struct dentry *shim_debugfs_create_dir(const char *name, struct dentry *parent);
struct dentry *shim_debugfs_create_file(const char *name, struct dentry *parent, void *data,
					const struct file_operations *fops);
void shim_debugfs_remove(struct dentry *entry);
int shim_dma_buf_lock_inode(struct dma_buf *buffer);
unsigned int shim_dma_buf_mode(const struct dma_buf *buffer);
size_t shim_dma_buf_size(const struct dma_buf *buffer);
void shim_dma_buf_unlock_inode(struct dma_buf *buffer);
int shim_dma_buf_wait(struct dma_buf *buffer, bool write);
void shim_file_mutex_init(struct mutex *lock);
bool shim_is_killed(void);
struct mem_cgroup *shim_get_current_memcg(void);
void shim_init_wait(struct wait_queue_entry *entry);
void shim_init_waitqueue_head(wait_queue_head_t *head);
void shim_init_work(struct work_struct *work, work_func_t function);
struct task_struct *shim_kthread_run(int (*function)(void *), void *data, const char *name);
void *shim_kvzalloc_for(struct mem_cgroup *memcg, size_t bytes, bool retry);
bool shim_list_empty(const struct list_head *head);
bool shim_kobject_is_initialized(const struct kobject *kobject);
bool shim_kref_get_unless_zero(struct kref *kref);
void shim_media_entity_set_numbers(struct media_entity *entity, u32 major, u32 minor);
void shim_might_lock(struct mutex *lock);
void shim_module_get(struct module *module);
bool shim_module_is_loading(struct module *module);
void shim_module_put(struct module *module);
int shim_module_refcount(struct module *module);
void shim_mutex_init(struct mutex *lock);
bool shim_mutex_is_mine(struct mutex *lock);
void shim_mutex_lock(struct mutex *lock);
int shim_mutex_lock_interruptible(struct mutex *lock);
int shim_mutex_lock_killable(struct mutex *lock);
__poll_t shim_poll_requested_events(const poll_table *table);
void shim_poll_wait(struct file *file, wait_queue_head_t *head, poll_table *table);
void shim_put_memcg(struct mem_cgroup *memcg);
void shim_queue_work(struct workqueue_struct *queue, struct work_struct *work);
void shim_smp_mb(void);
void shim_spin_lock_irq(spinlock_t *lock);
void shim_spin_unlock_irq(spinlock_t *lock);
void shim_try_to_freeze(void);
bool shim_v4l2_ctrl_is_int(const struct v4l2_ctrl *control);
bool shim_v4l2_ctrl_is_ptr(const struct v4l2_ctrl *control);
bool shim_v4l2_ctrl_is_string(const struct v4l2_ctrl *control);
int shim_v4l2_ctrl_modify_range(struct v4l2_ctrl *control, s64 min, s64 max, s64 def);
int shim_v4l2_ctrl_s_ctrl(struct v4l2_ctrl *control, s32 value);
int shim_v4l2_ctrl_s_ctrl_string(struct v4l2_ctrl *control, const char *text);
int shim_v4l2_ctrl_subset_init(struct v4l2_ctrl_handler *handler, unsigned int hint);
int shim_v4l2_ctrl_handler_init(struct v4l2_ctrl_handler *handler, unsigned int hint);
struct vb2_buffer *shim_vb2_first_done(struct vb2_queue *queue);
struct vb2_buffer *shim_vb2_get_buffer(struct vb2_queue *queue, unsigned int index);
bool shim_vb2_is_busy(struct vb2_queue *queue);
bool shim_vb2_is_failed(const struct vb2_queue *queue);
bool shim_vb2_is_prepared(const struct vb2_buffer *buffer);
bool shim_vb2_is_streaming(const struct vb2_queue *queue);
bool shim_vb2_is_waiting_for_buffers(const struct vb2_queue *queue);
bool shim_vb2_wait_is_over(struct vb2_queue *queue);
bool shim_video_is_registered(struct video_device *vdev);
void shim_wake_up_all(wait_queue_head_t *head);
