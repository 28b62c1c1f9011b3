/* SPDX-License-Identifier: GPL-2.0 */
/* What the bundled kernel crate needs of C. shims.h includes this. */

#include <linux/configfs.h>
#include <linux/delay.h>
#include <linux/random.h>
#include <linux/seq_file.h>
#include <linux/slab.h>

#ifdef __BINDGEN__
const gfp_t SHIM_GFP_KERNEL = GFP_KERNEL;
const gfp_t SHIM_GFP_KERNEL_ACCOUNT = GFP_KERNEL_ACCOUNT;
const gfp_t SHIM_GFP_NOWARN = __GFP_NOWARN;
const size_t SHIM_PAGE_SIZE = PAGE_SIZE;
#endif

void shim_bug_on(bool condition);
int shim_config_group_init(struct config_group *group, const char *name,
			   const struct config_item_type *type);
void shim_configfs_subsystem_init(struct configfs_subsystem *subsystem, const char *name,
				  const struct config_item_type *type);
size_t shim_copy_from_user(void *to, const void __user *from, size_t bytes);
size_t shim_copy_to_user(void __user *to, const void *from, size_t bytes);
bool shim_current_has_mm(void);
int shim_current_tgid(void);
void shim_fsleep(unsigned long microseconds);
void *shim_kmalloc(size_t bytes, gfp_t flags);
void *shim_kvmalloc(size_t bytes, gfp_t flags);
void shim_mutex_init_class(struct mutex *lock, const char *name, struct lock_class_key *key);
bool shim_mutex_trylock(struct mutex *lock);
void shim_printk(unsigned int level, const char *text, int length);
bool shim_signal_pending(void);
void shim_spin_lock(spinlock_t *lock);
void shim_spin_lock_init_class(spinlock_t *lock, const char *name, struct lock_class_key *key);
void shim_spin_unlock(spinlock_t *lock);
